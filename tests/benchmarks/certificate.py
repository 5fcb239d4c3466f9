"""A certificate from approval to sealed PDF, beside a bare baseline.

    python -m tests.benchmarks.certificate [COUNT]

It is an XPS check with a year's control chart, a logo and a standard. The time is that of the approval with
the content and the DCC, and of the worker's job: PDF/A, seal and storing. The baseline is Typst alone on
the same content, with no logo, QR code, attachment or seal.
"""

import io
import os
import statistics
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

LIMIT_S = 1


def timed(act, *args):
    elapsed, processor = time.perf_counter(), time.process_time()
    act(*args)
    return time.perf_counter() - elapsed, time.process_time() - processor


def measure(count):
    from cryptography.hazmat.primitives.asymmetric import rsa
    from PIL import Image

    from calibrations.certificates import seal_keys
    from calibrations.models import Certificate
    from calibrations.reports import pdf
    from calibrations.workflows import review
    from labqa import clock
    from labqa.accounts.models import Lab
    from labqa.accounts.workflows import save_lab
    from labqa.jobs import queue
    from tests.calibrations.certificates.keys import as_pem, certified
    from tests.lab import SmallLab, at

    with clock.set_to(at("2024-01-01")):
        lab = SmallLab()
    Image.effect_mandelbrot((800, 260), (-2, -0.5, 1, 0.5), 100).save(logo := io.BytesIO(), "PNG")
    save_lab(lab.admin, Lab.current(), logo.getvalue())
    signer, entry = lab.signer, {f"standards.{lab.add_standard().pk}": "on"}
    days = (str(date(2024, 1, 10) + timedelta(7 * week)) for week in range(150))

    def certify(run):
        with queue.run_inline():
            review.approve(signer, run)

    def next_check():
        run = lab.check(next(days), 0.02, approve=False, entry=entry)
        times = timed(certify, run)
        made = Certificate.objects.get(run=run)
        assert made.pdf_id
        # Typst remembers what it has laid out, so the baseline gets a first line of its own.
        shown = {name: made.content[name] for name in made.content.keys() - {"check", "dcc"}}
        return (*times, timed(pdf.render, shown | {"notices": ["Baseline"]}, made.issued_at)[1])

    first = timed(certify, lab.initial(next(days), approve=False))
    print(f"The first in a process, with imports and fonts: {first[0]:.2f} s, {first[1]:.2f} s of processor")
    slowest = 0
    for name in ("generated key (P-256)", "own key (RSA 3072)"):
        if name.startswith("own"):
            seal_keys.install(lab.admin, as_pem(*certified(rsa.generate_private_key(65537, 3072))), "")
        rows = [next_check() for _ in range(count)]
        elapsed, processor, baseline = map(statistics.median, zip(*rows, strict=True))
        slowest = max(slowest, *(row[0] for row in rows))
        print(
            f"{name}: median {elapsed:.2f} s, {processor:.2f} s of processor, {processor / baseline:.1f} × the baseline"
        )
    return slowest


def main():
    os.environ.pop("DATABASE_URL", None)
    from labqa.cli.lab import open_lab

    with tempfile.TemporaryDirectory() as folder:
        open_lab(Path(folder))
        slowest = measure(min(70, int(sys.argv[1])) if sys.argv[1:] else 26)
    print(f"The slowest after the first took {slowest:.2f} s, against a limit of {LIMIT_S} s.")
    sys.exit(slowest >= LIMIT_S)


if __name__ == "__main__":
    main()
