"""Parse, call, print. Each command imports what it uses, so that the others start quickly."""

import gc
import os
import sys


def main() -> None:
    # Our arrays are too small to gain from BLAS threads, which take time to start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing and model building make many objects and little garbage.
    gc.set_threshold(200_000, 2, 2)
    try:
        from fireharvest.cli.app import app

        app(prog_name="fireharvest")
    except KeyboardInterrupt:
        sys.exit(130)
    except SystemExit as stop:
        if stop.code == 130:  # HiGHS may still be running in its thread
            os._exit(130)
        raise
    finally:
        gc.freeze()  # spares the interpreter a last search for garbage
