"""Give each login of a proxy a name under which a review can be kept."""

import hashlib
import re
import unicodedata

from ..review._record import is_plain_name


def reviewer_name(login: str) -> str:
    """Give the login itself if it can name a file, and else a name made from it."""
    if is_plain_name(login):
        return login
    login = unicodedata.normalize("NFC", login)
    # The digest keeps apart the logins that read the same once they are made plain.
    digest = hashlib.sha256(login.encode(errors="surrogatepass")).hexdigest()[:12]
    readable = re.sub(r"\W", "_", login)[:40]
    return f"{readable}_{digest}"
