"""What is taken out of a bundle's text, and what must stay."""

import pytest

from polybench.config.plugins import PluginFile
from polybench.sharing.anonymous import Anonymiser

ANONYMISER = Anonymiser(["/home/adam/my paper/own.py"], ["tcp://node7.lab.example:8786"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("No such file: '/srv/two words/w.npy'", "No such file: 'w.npy'"),
        ('File "/usr/lib/python3/x.py", line 3', 'File "x.py", line 3'),
        ("/home/adam/my paper/data/d.svm is bad", "d.svm is bad"),
        (r"C:\Users\Eve\d.svm and ~/data/e.svm", "d.svm and e.svm"),
        (r"'C:\\Users\\Eve Low\\d.svm'", "'d.svm'"),
        (r"in \\server\share\d.svm", "in d.svm"),
        (
            "in /home/adam, for Adam on node7.lab.example",
            "in anonymous, for anonymous on anonymous",
        ),
        ("https://a:b@files.lab/x: host='files.lab' 10.0.0.7", "a URL: host='anonymous' anonymous"),
        ("path=file:///mnt/x/y.svm", "path=y.svm"),
    ],
)
def test_a_message(text, expected):
    assert ANONYMISER.message(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        *("Adam (step=0.316*(10/L_max))", "1/m/n", "(a+b)/m/n", "1 / m / n", "l2=1 /m/n"),
        *("a/train.svm", "../a/train.svm", "https://example.org/a/b.svm", r"$\\frac{\\tau}{2}$"),
    ],
)
def test_a_setting_is_left_alone(text):
    assert ANONYMISER.data({"label": text}) == {"label": text}


def test_code_loses_names_only_where_that_changes_no_run():
    source = (
        '"""By adam."""\r\nname = "adam"  # é /home/adam/x/y.py\r\nz = a /b/c\r\n'
        'def f():\r\n    """See\r\n    /home/adam/z/w.txt"""\r\n    return f"{a}/b/c"\r\n'
    ).encode()
    changed = ANONYMISER.code(source)
    assert changed.count(b"adam") == 1 and b"# \xc3\xa9 y.py\r\n" in changed
    assert PluginFile("", changed).code_sha256 == PluginFile("", source).code_sha256
    assert ANONYMISER.names_in(changed.decode()) == ["adam"]
