"""The buttons that lead from the site to its repository."""

import pytest

from book.tools import repository
from book.tools.project import BuildError


@pytest.mark.parametrize(
    "given, url, services",
    [
        ("https://github.com/me/vcl.git/", "https://github.com/me/vcl", "source binder colab"),
        ("git@github.com:me/vcl.git", "https://github.com/me/vcl", "source binder colab"),
        ("www.GitHub.com/me/vcl/tree/main", "https://github.com/me/vcl", "source binder colab"),
        ("https://ci:token@gitlab.com/me/vcl", "https://gitlab.com/me/vcl", "source binder"),
        ("https://gitlab.com/a/b/vcl/-/tree/main", "https://gitlab.com/a/b/vcl", "source"),
        ("ssh://git@gitlab.uni.example:22/me/vcl", "https://gitlab.uni.example/me/vcl", "source"),
        ("https://bitbucket.org/me/vcl", "https://bitbucket.org/me/vcl", "source"),
        ("http://forge.example:3000/~me/vcl", "http://forge.example:3000/~me/vcl", ""),
    ],
)
def test_a_host_gets_the_buttons_that_it_can_serve(monkeypatch, given, url, services):
    monkeypatch.setenv("BOOK_REPOSITORY_URL", given)
    options = repository.buttons()
    assert (options.get("repository_url") or options["icon_links"][0]["url"]) == url
    assert [s for s in ("source", "binder", "colab") if s in str(options)] == services.split()


@pytest.mark.parametrize("given", ["me/vcl", "/srv/vcl", "file:///srv/vcl", "https://github.com"])
def test_what_is_no_address_is_refused(monkeypatch, given):
    monkeypatch.setenv("BOOK_REPOSITORY_URL", given)
    with pytest.raises(BuildError, match="such as https://"):
        repository.buttons()
