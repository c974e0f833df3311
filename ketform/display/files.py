"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from pathlib import Path

from ketform.errors import KetformError, brief


def write_file(path: Path, data: bytes, operation: str) -> None:
    """Replace a file's content in one step, so that a failure leaves the old content in place."""
    try:
        if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
            path.write_bytes(data)
            return
        target = Path(os.path.realpath(path))
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(0, "it is read-only")
        draft = target.with_name(f".ketform-{secrets.token_hex(8)}")
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise KetformError(
            operation,
            f"{brief(str(path), 200)} cannot be written ({error.strerror})",
            "Name a file in a folder that exists and that you may write to",
        ) from None
