"""Runs one test file under the unix port, for conftest.py: runner.py MODULE (--list | CASE...).

Each report is a line of JSON after a mark, and whatever a case prints comes before its report.
"""

import io
import json
import sys
import unittest

MARK = "\x1erunner "


def report(**fields):
    sys.stdout.write("\n" + MARK + json.dumps(fields) + "\n")


def cases(module):
    """Names as Class.method. A TestCase that another file defines belongs to that file."""
    for name in sorted(dir(module)):
        value = getattr(module, name)
        if isinstance(value, type) and issubclass(value, unittest.TestCase):
            if value.__module__ == module.__name__:
                for method in sorted(set(dir(value))):
                    if method.startswith("test") and callable(getattr(value, method)):
                        yield name + "." + method


def unlock_heap():
    """A case may fail with the heap locked, and reporting needs it."""
    if "simulator" in sys.modules:
        sys.modules["simulator"].Rig.unlock_heap(None)


def run(module, name):
    class_name, method = name.split(".")
    try:
        case = getattr(module, class_name)()
        getattr(case, "setUp", lambda: None)()
        try:
            getattr(case, method)()
        except BaseException as error:
            unlock_heap()
            report_error(name, error)
            return
        finally:
            unlock_heap()
            getattr(case, "tearDown", lambda: None)()
    except BaseException as error:
        report_error(name, error)
    else:
        report(name=name, outcome="passed", detail="")


def report_error(name, error):
    if isinstance(error, unittest.SkipTest):
        report(name=name, outcome="skipped", detail=str(error))
    else:
        text = io.StringIO()
        sys.print_exception(error, text)
        report(name=name, outcome="failed", detail=text.getvalue())


def main(module_name, *names):
    module = __import__(module_name)
    if names == ("--list",):
        report(cases=list(cases(module)))
    else:
        for name in names:
            run(module, name)


main(*sys.argv[1:])
