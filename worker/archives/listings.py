"""What a server's folder holds, for the files whose names cannot be known beforehand."""

import html
import re
from collections.abc import Callable
from urllib.parse import urlencode, urlsplit

_NAME = re.compile(rb"\w[\w-]*(?:\.\w+)+")
_CHECKSUM = re.compile(r"\.(md5|sha\d*)(sum)?$", re.IGNORECASE)
_NEXT_PAGE = re.compile(rb"<NextContinuationToken>([^<]+)<")
_MOST_PAGES = 50


def names_in_folder(folder: str, get: Callable[[str, bool], bytes | None]) -> list[str]:
    """From the folder's own page, in any layout, or else from an S3 bucket's list of its keys.

    Only names are taken from a listing, so it cannot lead anywhere else. ``get`` takes an address,
    and whether that is a guess.
    """
    listing = get(folder, False) or _bucket_listing(folder, get)
    names = {name.decode() for name in _NAME.findall(listing)}
    return sorted(name for name in names if not _CHECKSUM.search(name))


def _bucket_listing(folder: str, get: Callable[[str, bool], bytes | None]) -> bytes:
    """Amazon S3's ListObjectsV2, which gives 1,000 keys a page. A bucket has no folders' pages."""
    address, pages = urlsplit(folder), []
    query = {"list-type": "2", "prefix": address.path.lstrip("/"), "delimiter": "/"}
    for _ in range(_MOST_PAGES):
        whole = "&".join(filter(None, [address.query, urlencode(query)]))
        page = get(address._replace(path="/", query=whole).geturl(), True) or b""
        if b"<ListBucketResult" not in page:
            break
        pages.append(page)
        if not (more := _NEXT_PAGE.search(page)):
            break
        query["continuation-token"] = html.unescape(more[1].decode("latin-1"))
    return b" ".join(pages)
