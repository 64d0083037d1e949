"""Locks between threads and between processes."""

import threading

from flamenco_ast.outputs.locking import attempt, locked


def test_two_threads_never_both_hold_a_lock_nor_lift_it_for_other_processes(studio):
    path, waiting, order = studio.folder / "lock", threading.Event(), []
    probe = "import pathlib, flamenco_ast.outputs.locking as l\n"
    probe += "with l.attempt(pathlib.Path('lock')) as held: print(held)"

    def second():
        with locked(path, on_wait=waiting.set):
            order.append("second")

    with locked(path):
        thread = threading.Thread(target=second)
        thread.start()
        assert waiting.wait(60)
        assert studio.python("-c", probe).communicate()[0] == "False\n"
        order.append("first")
    thread.join()
    assert order == ["first", "second"]
    with attempt(path) as held:
        assert held


def test_a_lock_dies_with_its_holder(studio):
    hold = "import pathlib, time, flamenco_ast.outputs.locking as l\n"
    hold += "with l.locked(pathlib.Path('lock')): print(flush=True); time.sleep(60)"
    holder, waited = studio.python("-c", hold), []
    holder.stdout.readline()
    with locked(studio.folder / "lock", on_wait=lambda: waited.append(holder.kill())):
        assert waited
