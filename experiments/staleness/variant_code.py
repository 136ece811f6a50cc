"""A variant's class as code that workers load, and that counts in the digest of every run."""

from dataclasses import dataclass, field
from pathlib import Path

from experiments.algorithms.users import INLINE, UserAlgorithm
from experiments.staleness.fingerprint import code_digest, file_digest, user_files
from experiments.staleness.inline_code import importable_name
from rejsched import Variant


@dataclass(frozen=True)
class VariantCode:
    """The class travels to the workers as a user's function does: by name, or else whole."""

    name: str
    variant: type[Variant]
    digest: str
    snapshot: dict[Path, str] = field(compare=False)  # the digests of its files

    @classmethod
    def of(cls, variant: type[Variant]) -> "VariantCode":
        name = importable_name(variant) or f"{INLINE}:{variant.__name__}"
        digest = code_digest(UserAlgorithm(name, variant), "", [])
        return cls(name, variant, digest, {file: file_digest(file) for file in user_files(name)})
