"""Keep credentials out of messages, reprs and pickles."""

import re
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import parse_qsl, unquote

# Options of fsspec's drivers that say where a store is, and nothing of who is asking.
_HARMLESS = {
    *("anon", "endpoint_url", "region_name", "use_ssl", "requester_pays", "profile"),
    *("project", "account_name", "host", "port", "client_kwargs"),
}
_USER = re.compile(r"(?<=://)[^/]*@")
_QUERY = re.compile(r"\?(?=[^/]*=).*")  # a lone ? is a wildcard


def public_url(url: str) -> str:
    """Without its user, password and query."""
    return _QUERY.sub("", _USER.sub("", url)) if "://" in url else url


def public_options(options: Mapping[str, Any]) -> dict[str, Any]:
    def public(value: Any) -> Any:
        if isinstance(value, Mapping):
            return public_options(value)
        return public_url(value) if isinstance(value, str) else value

    return {name: public(value) for name, value in options.items() if name in _HARMLESS}


def secrets_in(value: Any, is_secret: bool = False) -> list[str]:
    """The texts in a URL or in options that must not be shown."""
    if isinstance(value, Mapping):
        parts = (secrets_in(v, is_secret or name not in _HARMLESS) for name, v in value.items())
    elif isinstance(value, list | tuple):
        parts = (secrets_in(each, is_secret) for each in value)
    elif not isinstance(value, str):
        return []
    elif is_secret or "://" not in value:
        return [value, *value.split()[1:]] if is_secret else []  # as in "Bearer token"
    else:
        users = [part for user in _USER.findall(value) for part in user[:-1].split(":")]
        queries = [query[1:] for query in _QUERY.findall(value)]
        found = (
            users + queries + [v for query in queries for _, v in parse_qsl(query) if len(v) > 7]
        )
        return found + [unquote(each) for each in found]
    return [secret for part in parts for secret in part]


def scrubbed(text: str, secrets: Sequence[str]) -> str:
    text = re.sub(r"\w+://[^\s'\"]+", lambda url: public_url(url[0]), text)
    for secret in sorted(secrets, key=len, reverse=True):
        text = text.replace(secret, "***") if len(secret) > 3 else text
    return text
