import io
import sys

from leadline.cli.printing import tolerate_any_encoding


def test_signs_keep_their_meaning_in_a_windows_pipe(monkeypatch):
    pipe = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", pipe)
    tolerate_any_encoding()
    print("鮫 é: −4 ± 16, ≥ 200 t", end="", flush=True)
    assert pipe.buffer.getvalue().decode("cp1252") == "? é: -4 ± 16, >= 200 t"
