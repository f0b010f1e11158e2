"""Taking user names, host names and absolute paths out of text."""

import ast
import getpass
import io
import platform
import re
import tokenize
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

NOBODY = "anonymous"
# These tell nothing of anyone, and are common words too.
_GENERIC = {"root", "user", "admin", "ubuntu", "runner", "home", "local", "localhost", "shared"}
_SHORTEST_NAME = 3
_PART = r"""[^\s\\/'"`<>|:*?,;()\[\]{}]+"""
# It follows no word or bracket, so 1/m, (a+b)/c/d and the path of a URL are none.
_START = r"(?<![\w./\\)\]}*~-])(?:file://)?(?:[A-Z]:[\\/]+|~[\w.-]*/|/(?!/))"
_START = r"(?!(?<=[\d)] )/\w+/\w+(?![\w./-]))" + _START  # Nor is 1 /m/n.
_FOLDERS = rf"(?:{_PART}[\\/]+)"
# The last choice is a folder on a Windows network. LaTeX has no lone backslash after two.
_PATH = re.compile(
    rf"{_START}{_FOLDERS}+(?:{_PART})?|(?<![\w\\])\\\\[\w.-]+\\\w+\\{_FOLDERS}*{_PART}"
)
_QUOTED_PATH = re.compile(rf"""(?<=['"]){_START}\w[^'"\n/\\]*[\\/][^'"\n]*(?=['"])""")
_HOME = re.compile(rf"[\\/](?:home|Users)[\\/]+({_PART})")
_URL = re.compile(r"""\b[a-z][\w+]*://(?:[^/\s'"]*@)?(\[[\w:]+\]|[\w.-]+)[^\s'"()]*(?<![.,:;])""")
_LOGIN = re.compile(r"(?<=://)[^/\s]*@")
_ADDRESS = re.compile(r"\b[\w.+-]+@[\w-]+(?:\.[\w-]+)*\.(?:[a-z]{2}|com|org|net|edu|gov)\b")
_IP = re.compile(r"\b\d{1,3}(?:\.\d{1,3}){3}\b")
_STRINGS = ("STRING", "FSTRING_MIDDLE")


class Anonymiser:
    """It knows the names of this user and machine, and those that the results' `paths` show.

    A name is replaced only in prose. Elsewhere it may be that of a method, as with Adam.
    """

    def __init__(self, paths: Iterable[str], addresses: Iterable[str] = ()) -> None:
        paths = [*paths, str(Path.cwd())]
        names = {*_own_names(), *(name for path in paths for name in _HOME.findall(path))}
        names |= {re.sub(r"^\w+://|:\d+$", "", address) for address in addresses}
        self._names = _any_word(
            name for name in names if len(name) >= _SHORTEST_NAME and name.lower() not in _GENERIC
        )
        # Only a known folder shows where a path that has spaces goes on.
        folders = {str(up) for path in map(Path, paths) for up in (path, *path.parents)}
        self._spaced = sorted((f for f in folders if " " in f and _PATH.match(f)), key=len)[::-1]

    def without_paths(self, text: str) -> str:
        """`text` with each absolute path cut to its last part, and no password in a URL."""

        def last_part(path: re.Match[str]) -> str:
            last = re.split(r"[\\/]+", path[0].rstrip("\\/"))[-1]
            return self._names.sub(NOBODY, last) + "/" * path[0].endswith("/")

        if "/" not in text and "\\" not in text:
            return text
        for folder in self._spaced:
            text = text.replace(folder, folder.replace(" ", "_"))
        return _LOGIN.sub("", _PATH.sub(last_part, _QUOTED_PATH.sub(last_part, text)))

    def prose(self, text: str) -> str:
        """A comment, without names either."""
        return self._names.sub(NOBODY, _ADDRESS.sub(NOBODY, self.without_paths(text)))

    def message(self, text: str) -> str:
        """An error's text, in which any host may be the author's own."""
        hosts = _any_word(_URL.findall(text))
        return self.prose(_IP.sub(NOBODY, hosts.sub(NOBODY, _URL.sub("a URL", text))))

    def data(self, value: Any, key: str = "") -> Any:
        """Plain data, such as a manifest or a run's record."""
        if isinstance(value, dict):
            return {inner: self.data(item, inner) for inner, item in value.items()}
        if isinstance(value, list):
            return [self.data(item, key) for item in value]
        if not isinstance(value, str):
            return value
        if key in ("scheduler", "address"):
            return NOBODY
        return self.message(value) if key in ("message", "reason") else self.without_paths(value)

    def code(self, source: bytes) -> bytes:
        """A Python file. Its comments and docstrings are prose, and other strings lose paths."""
        try:
            encoding = tokenize.detect_encoding(io.BytesIO(source).readline)[0]
            lines = io.StringIO(source.decode(encoding), newline="").readlines()
            tokens = list(tokenize.generate_tokens(iter(lines).__next__))
            docstrings = {
                node.lineno
                for node in ast.walk(ast.parse(source))
                if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
            }
        except (SyntaxError, ValueError, tokenize.TokenError):
            return self.prose(source.decode(errors="replace")).encode()
        text, starts = "".join(lines), [0]
        for line in lines:
            starts.append(starts[-1] + len(line))
        for token in reversed(tokens):
            if token.type == tokenize.COMMENT or tokenize.tok_name[token.type] in _STRINGS:
                start, end = (starts[row - 1] + column for row, column in (token.start, token.end))
                wordy = token.type == tokenize.COMMENT or token.start[0] in docstrings
                if not token.string.startswith("#!/usr/bin/env"):
                    change = self.prose if wordy else self.without_paths
                    text = text[:start] + change(text[start:end]) + text[end:]
        return text.encode(encoding)

    def names_in(self, text: str) -> list[str]:
        """The user and host names that `text` still has."""
        return sorted({*self._names.findall(text), *_HOME.findall(text)})


def _own_names() -> set[str]:
    host = platform.node()
    names = {host, host.partition(".")[0]}
    with suppress(OSError, KeyError, RuntimeError):
        names |= {getpass.getuser(), Path.home().name}
    with suppress(ImportError, KeyError, OSError):  # Windows has no such module.
        import pwd

        names.add(pwd.getpwnam(getpass.getuser()).pw_gecos.partition(",")[0])
    return names


def _any_word(words: Iterable[str]) -> re.Pattern[str]:
    choices = "|".join(map(re.escape, sorted(words, key=len, reverse=True))) or "(?!)"
    return re.compile(rf"(?<![^\W_])(?:{choices})(?![^\W_])", re.IGNORECASE)
