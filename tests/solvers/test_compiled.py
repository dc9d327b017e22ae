"""Cached machine code is reused, but never once any source beside the kernel has changed."""

import importlib
import sys

_HELPER = "from globalcomb.solvers.compiled import helper\n@helper\ndef step(x):\n    return x + {}\n"
_KERNEL = (
    "from globalcomb.solvers.compiled import kernel\nfrom a_helper import step\n"
    "@kernel\ndef run(x):\n    return step(x)\n"
)


def test_a_changed_helper_gives_the_new_answer(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "a_kernel.py").write_text(_KERNEL)

    def answer_and_hits(added):
        (tmp_path / "a_helper.py").write_text(_HELPER.format(added))
        importlib.invalidate_caches()
        run = importlib.import_module("a_kernel").run
        found = run(10), sum(run.stats.cache_hits.values())
        del sys.modules["a_kernel"], sys.modules["a_helper"]
        return found

    assert [answer_and_hits(added) for added in (1, 1, 2)] == [(11, 0), (11, 1), (12, 0)]
