"""The buttons that lead to the repository, of which each host can serve only some."""

import os
import re
from typing import Any

from book.tools.project import BuildError

# A web address or git's own forms. A name and password before the host must not be published.
ADDRESS = re.compile(
    r"(?:(?P<scheme>https?|ssh|git)://)?(?:[^/]+@)?(?:www\.)?(?P<host>\w[\w.-]*)"
    r"(?:(?P<port>:\d+)?/|:(?!/))(?P<path>[\w.~+%-]+(?:/[\w.~+%-]+)*)/*",
    re.IGNORECASE,
)
PROVIDERS = ("github", "gitlab", "bitbucket")  # whose addresses for a file the theme knows


def buttons() -> dict[str, Any]:
    """The theme's options for BOOK_REPOSITORY_URL."""
    given = os.environ.get("BOOK_REPOSITORY_URL", "").strip()
    if not given:
        return {}
    found = ADDRESS.fullmatch(given)
    if not found or not (found["scheme"] or "." in found["host"]):
        raise BuildError(
            "BOOK_REPOSITORY_URL must be an address such as https://github.com/owner/name, "
            "or unset for a book with no buttons."
        )
    host = found["host"].lower()
    path = found["path"].removesuffix(".git").split("/-/")[0].split("/")
    if host in ("github.com", "bitbucket.org"):
        path = path[:2]  # the address bar may go on with /tree/main
    scheme = (found["scheme"] or "").lower()
    origin = f"{scheme}://{host}{found['port'] or ''}" if "http" in scheme else f"https://{host}"
    url, provider = "/".join([origin, *path]), host.split(".")[0]
    if provider not in PROVIDERS or len(path) < 2:
        return {"icon_links": [{"name": "Repository", "url": url, "icon": "fa-brands fa-git-alt"}]}
    launch = {"notebook_interface": "jupyterlab"}
    if host in ("github.com", "gitlab.com") and len(path) == 2:
        launch["binderhub_url"] = "https://mybinder.org"
    if host == "github.com":
        launch["colab_url"] = "https://colab.research.google.com"
    return {
        "repository_url": url,
        "repository_provider": provider,
        "repository_branch": os.environ.get("BOOK_REPOSITORY_BRANCH") or "main",
        "use_repository_button": True,
        "use_source_button": True,
        "launch_buttons": launch,
    }
