"""The program of the interpreter that `momenta` starts, and, with arguments, of the script's workers.

Even an old Python must be able to read this file.
"""

import os
import sys

LAST_WORDS = 5  # the descriptor that momenta reads after this process has ended

if __name__ == "__main__":
    here = os.path.dirname(os.path.realpath(__file__))
    sys.path[:] = [os.path.dirname(here)] + [entry for entry in sys.path if os.path.realpath(entry) != here]
    try:
        if sys.hexversion < 0x03090000:
            raise ImportError("it is Python " + sys.version.split()[0])
        from momenta._host import serve
        from momenta._workers import work
    except Exception as error:
        if sys.argv[1:]:
            raise
        os.write(LAST_WORDS, str(error).encode())
        sys.exit(1)
    # Only this package is to stay without a cache. A large library that has none yet is slow to import.
    sys.dont_write_bytecode = bool(os.environ.get("PYTHONDONTWRITEBYTECODE"))
    if sys.argv[1:]:
        work(*sys.argv[1:])
    else:
        serve()
