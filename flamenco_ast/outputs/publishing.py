"""Writing files that belong to no single recording, such as scores or a map, by the same rule."""

import json
import logging
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from flamenco_ast.files import refuse_overwriting, write_atomically
from flamenco_ast.messages import message
from flamenco_ast.outputs.history import History
from flamenco_ast.outputs.ledger import Ledger, Made, hash_of, hash_on_disk, is_foreign
from flamenco_ast.outputs.locking import locked

_log = logging.getLogger(__name__)

_LIST = "published"


def publish(
    folder: Path, contents: Mapping[str, bytes | None], *, inputs: Iterable[Path | None] = ()
) -> list[Path]:
    """Write files by name, and remove those whose content is None. Returns those written.

    One that a person has changed is kept in the history, and a warning says where. None may be
    one of the `inputs`.
    """
    ledger, inputs = Ledger(folder), list(inputs)
    for name in contents:
        refuse_overwriting(folder / name, *inputs)
    ledger.create()
    with locked(ledger.write_lock(_LIST)):
        made: dict[str, Made] = {}
        with suppress(OSError, ValueError, TypeError, AttributeError):
            stored = json.loads((ledger.folder / _LIST).read_bytes())
            made = {name: Made(new, previous_sha256=old) for name, (new, old) in stored.items()}
        for name, content in contents.items():
            path, sha256 = folder / name, hash_of(content or b"")
            on_disk = hash_on_disk(path)
            if on_disk != sha256 and is_foreign(on_disk, made.get(name)):
                copy = History(ledger, name).keep(path, path.suffix).path
                _log.warning(message("outputs.set_aside", file=path, copy=copy))
            made[name] = Made(sha256, previous_sha256=on_disk)
        # The hashes go first, so that a crash leaves no stranger.
        hashes = {name: [each.sha256, each.previous_sha256] for name, each in made.items()}
        write_atomically(ledger.folder / _LIST, json.dumps(hashes).encode())
        for name, content in contents.items():
            if content is not None:
                write_atomically(folder / name, content)
            else:
                with suppress(OSError):
                    (folder / name).unlink()
    return [folder / name for name, content in contents.items() if content is not None]
