"""HTTP downloads that resume. They stand on `urllib`, so that fetching needs nothing installed."""

import re
import time
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from .errors import Failure

TIMEOUT_SECONDS = 60
# The waits before further attempts. One that gets further than any before starts the list again.
PAUSES_SECONDS: tuple[float, ...] = (1, 2, 4)
_PASSING_FAULTS = {408, 429, 500, 502, 503, 504}
_BLOCK = 1 << 16


def download(url: str, partial: Path) -> None:
    """Completes `partial`, which may hold the start of the file from an earlier call."""
    version = partial.with_name(partial.name + ".version")
    furthest, failures = _size(partial), 0
    while True:
        try:
            _attempt(url, partial, version)
            version.unlink(missing_ok=True)
            return
        except HTTPError as error:
            error.close()
            fault = f"the server answered {error.code} {error.reason}"
            if error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE and _size(partial):
                partial.unlink()
            elif error.code not in _PASSING_FAULTS:
                raise Failure(f"{url}: {fault}") from error
        except (OSError, HTTPException) as error:
            fault = str(getattr(error, "reason", error))
        if _size(partial) > furthest:
            furthest, failures = _size(partial), 0
        if failures == len(PAUSES_SECONDS):
            kept = f"; {_size(partial):,} bytes are kept for the next fetch" if _size(partial) else ""
            raise Failure(f"{url}: {fault}{kept}")
        time.sleep(PAUSES_SECONDS[failures])
        failures += 1


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _attempt(url: str, partial: Path, version: Path) -> None:
    headers = {"User-Agent": "strandz-datasets"}
    # Without the server's word that the file is unchanged, two versions of it could be spliced.
    known = version.read_text("latin-1") if version.exists() else ""
    start = _size(partial) if known else 0
    if start:
        headers |= {"Range": f"bytes={start}-", "If-Range": known}
    with urlopen(Request(url, headers=headers), timeout=TIMEOUT_SECONDS) as response:
        total = response.length
        if response.status == HTTPStatus.PARTIAL_CONTENT:
            span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", response.headers.get("Content-Range", ""))
            if not span or int(span[1]) != start or _version(response) not in ("", known):
                version.unlink(missing_ok=True)
                raise HTTPException("the server sent another part than the one asked for")
            total = int(span[2])
        else:
            partial.write_bytes(b"")
            version.write_text(_version(response), "latin-1")
        with partial.open("ab") as file:
            while block := response.read1(_BLOCK):
                file.write(block)
    if total is not None and _size(partial) != total:
        raise HTTPException(f"the connection ended after {_size(partial):,} of {total:,} bytes")


def _version(response: HTTPResponse) -> str:
    """What `If-Range` may name: a strong entity tag, or else a date."""
    tag = response.headers.get("ETag", "")
    return tag if tag.startswith('"') else response.headers.get("Last-Modified", "")
