#!/usr/bin/python3
"""Compares the transmit stages with GNU Radio's at every tap, and decodes GNU Radio's signal.

The cases are the presets, seeded random modes (random-SEED), and the codes and constellations of
DVB-S2 (s2-LENGTH-RATE-CONSTELLATION). The tools are taken from PATH; the output is TAP.
"""

import argparse
import math
import os
import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, Iterator

import numpy
import numpy.typing

import peer

Stream = numpy.typing.NDArray[Any]

TOLERANCE = 1e-4
P1_SAMPLES = 2048
PACKET = 188
SPARE_PACKETS = 2  # GNU Radio reads a little ahead, and pads nothing
MARGIN_DB = 6  # of the added noise, over the capacity limit of the mode's spectral efficiency

T2_STAGES = ("bb-enc bch-enc ldpc-enc bitil demux qammap rotil cellil timeil framer symil "
             "ofdm").split()
RECEIVE_STAGES = ("ofdm-demod symdeil deframer timedeil celldeil rotdeil qamdemap mux bitdeil "
                  "ldpc-dec bch-dec bb-dec").split()
S2_STAGES = T2_STAGES[1:6]
S2_RATES = {"qpsk": "1/4 1/3 2/5 1/2 3/5 2/3 3/4 4/5 5/6 8/9 9/10",
            "8psk": "3/5 2/3 3/4 5/6 8/9 9/10",
            "16apsk": "2/3 3/4 4/5 5/6 8/9 9/10",
            "32apsk": "3/4 4/5 5/6 8/9 9/10"}


class Mismatch(Exception):
    """What was found wrong with a case."""


@dataclass
class Case:
    name: str
    mode: peer.Mode
    options: list[str]  # that give our tools the mode
    frames: int = 0  # 0 for DVB-S2, which ends at the constellation

    def source(self) -> list[str]:
        """The options of t2gen that make the input."""
        if not self.frames:
            return ["--bytes", "16000"]
        packets = len(run("t2gen", *self.options, "--frames", str(self.frames))) // PACKET
        return ["-n", str(packets + SPARE_PACKETS)]

    def steps(self) -> list[peer.Step]:
        return peer.t2_steps(self.mode) if self.frames else peer.s2_steps(self.mode)

    def stages(self) -> list[str]:
        return T2_STAGES if self.frames else S2_STAGES


def run(*command: str | Path) -> bytes:
    done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, check=False)
    if done.returncode:
        raise Mismatch(f"{command[0]} ended with {done.returncode}: {done.stderr.decode().strip()}")
    return done.stdout


def t2_cases(random_modes: int, presets_frames: int) -> Iterator[Case]:
    for line in run("t2mode", "--list").decode().splitlines():
        options = ["-m", line.split()[0]]
        yield Case(options[1], peer.parse_mode(run("t2mode", *options).decode()), options,
                   presets_frames)
    defaults = peer.parse_mode(run("t2mode").decode())
    derived = ("version fft guard pilots data-symbols rate constellation rotation blocks ti-blocks "
               "input-mode issy inband ts-rate").split()
    for seed in range(1, random_modes + 1):
        mode = peer.parse_mode(run("t2mode", "--random", str(seed)).decode())
        options = [f"--{key}={value}" for key, value in mode.items()
                   if key in derived or value != defaults.get(key)]
        yield Case(f"random-{seed}", mode, options, 3)


def s2_cases() -> Iterator[Case]:
    for fec in ("64800", "16200"):
        for constellation, rates in S2_RATES.items():
            for rate in rates.split():
                mode = {"code": "s2", "fec": fec, "rate": rate, "constellation": constellation}
                options = [f"--{key}={value}" for key, value in mode.items()] + ["--pad"]
                if (fec, rate) != ("16200", "9/10"):
                    yield Case(f"s2-{fec}-{rate}-{constellation}", mode, options)


def settle_ties(case: Case, got: Stream, wanted: Stream) -> None:
    """Copies GNU Radio's symbol into `got` wherever two correct transmitters may differ.

    A symbol of dummy cells has real carriers, so its peaks come in equal pairs. Rounding then
    decides which one tone reservation cuts, and that changes the reserved 1 % of the carriers.
    """
    size, guard = peer.symbol_shape(case.mode)
    ours, theirs = (signal.reshape(case.frames, -1)[:, P1_SAMPLES:]
                    .reshape(case.frames, -1, guard + size) for signal in (got, wanted))
    for at in zip(*numpy.nonzero(numpy.abs(ours - theirs).max(axis=2) > TOLERANCE)):
        our_carriers, carriers = (numpy.fft.fft(symbols[at][guard:], norm="ortho")
                                  for symbols in (ours, theirs))
        odd_ones = (abs(carriers.imag) > TOLERANCE) | (abs(our_carriers - carriers) > TOLERANCE)
        if odd_ones.mean() < 0.01:
            print(f"# {case.name}: peaks tie in symbol {at[1]} of frame {at[0]}")
            ours[at] = theirs[at]


def compare(case: Case, stage: str, ours: Path, theirs: Path, are_bits: bool) -> float:
    """Returns the greatest distance between two cells or samples."""
    kind = numpy.uint8 if are_bits else numpy.complex64
    got, wanted = numpy.fromfile(ours, kind), numpy.fromfile(theirs, kind)
    if len(got) != len(wanted) or not len(wanted):
        raise Mismatch(f"{stage}: {got.nbytes} bytes, and {wanted.nbytes} from GNU Radio")
    if theirs.name == "ofdm" and case.mode["papr"] == "tr":
        settle_ties(case, got, wanted)
    distance = got != wanted if are_bits else numpy.abs(got - wanted)
    wrong = numpy.flatnonzero(~(distance <= TOLERANCE))
    if len(wrong):
        raise Mismatch(f"{stage}: {len(wrong)} of {len(got)} {'bytes' if are_bits else 'values'} "
                       f"differ; number {wrong[0]} is {got[wrong[0]]}, not {wanted[wrong[0]]}")
    return float(distance.max())


def check_transmitter(case: Case, source: Path, taps: dict[str, peer.Step]) -> float:
    """Runs our stages, each on the output of the one before. Returns the greatest distance."""
    worst, upstream = 0.0, source
    for stage in case.stages():
        ours, theirs = source.with_name(f"{stage}.ours"), source.with_name(stage)
        run(stage, *case.options, "-o", ours, upstream)
        if upstream == source:  # we pad the spare input out; GNU Radio drops it
            os.truncate(ours, min(ours.stat().st_size, theirs.stat().st_size))
        if stage in taps:
            worst = max(worst, compare(case, stage, ours, theirs, bool(taps[stage].bits)))
        upstream = ours
    if case.frames:
        run("t2tx", *case.options, "-o", upstream, source)
        os.truncate(upstream, min(upstream.stat().st_size, theirs.stat().st_size))
        worst = max(worst, compare(case, "t2tx", upstream, theirs, False))
    return worst


def noise_level(mode: peer.Mode) -> float:
    l1_bits = peer.BITS_PER_CELL.get(mode["l1-constellation"], 1) / 2
    plp_bits = peer.BITS_PER_CELL[mode["constellation"]] * float(Fraction(mode["rate"]))
    return round(10 * math.log10(2 ** max(l1_bits, plp_bits) - 1) + MARGIN_DB, 1)


def check_receivers(case: Case, source: Path) -> None:
    noisy = source.with_name("noisy.cf32")
    run("t2chan", *case.options, "--cn", str(noise_level(case.mode)), "-o", noisy,
        source.with_name("ofdm"))
    pipeline = " | ".join(f'{stage} "$@"' for stage in RECEIVE_STAGES)
    results = {"the receive pipeline": run("bash", "-o", "pipefail", "-c",
                                           f'exec <"$0"; {pipeline}', noisy, *case.options),
               "t2rx": run("t2rx", noisy)}
    sent = source.read_bytes()[:-SPARE_PACKETS * PACKET]
    for name, received in results.items():
        if received != sent:
            raise Mismatch(f"{name} gave {len(received) // PACKET} packets, which are not the "
                           f"{len(sent) // PACKET} that were sent")


def run_peer(case: Case, folder: Path) -> tuple[Path, dict[str, peer.Step]]:
    """Leaves each tap in a file named after our stage. Returns the input file and the taps."""
    source, steps = folder / "input", case.steps()
    taps = {step.stage: step for step in steps if step.stage}
    run("t2gen", *case.source(), "-o", source)
    peer.transmit(steps, source, {stage: folder / stage for stage in taps})
    return source, taps


def check(case: Case) -> str:
    with tempfile.TemporaryDirectory() as folder:
        source, taps = run_peer(case, Path(folder))
        result = f"{len(taps)} taps within {check_transmitter(case, source, taps):.1e}"
        if case.frames:
            check_receivers(case, source)
            result += f", received at {noise_level(case.mode)} dB"
        return result


def check_all(cases: list[Case]) -> bool:
    passed = failed = 0
    print(f"1..{len(cases)}")
    for number, case in enumerate(cases, 1):
        if case.frames and (fault := peer.known_fault(case.mode)):
            print(f"ok {number} {case.name} # skip GNU Radio: {fault}")
            continue
        try:
            print(f"ok {number} {case.name}: {check(case)}", flush=True)
            passed += 1
        except Mismatch as mismatch:
            print(f"not ok {number} {case.name}: {mismatch}\n# {' '.join(case.options)}")
            failed += 1
    print(f"{passed} passed, {failed} failed")
    return passed > 0 and failed == 0


def print_digests(cases: list[Case], digest: str) -> None:
    print("# Digests of GNU Radio's streams, for tests/unit/gnuradio.c, from `make digests`.")
    for case in cases:
        if case.frames and peer.known_fault(case.mode):
            continue
        with tempfile.TemporaryDirectory() as folder:
            source, taps = run_peer(case, Path(folder))
            print(f"\ncase {case.name}\nt2gen {' '.join(case.source())}")
            print(f"options {' '.join(case.options)}")
            for stage in taps:
                with source.with_name(stage).open("rb") as tap:
                    line = subprocess.run([digest, stage, "bits" if taps[stage].bits else "cf32"],
                                          stdin=tap, stdout=subprocess.DEVNULL,
                                          stderr=subprocess.PIPE, check=True).stderr
                print(line.decode(), end="")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="only the cases that match")
    parser.add_argument("--random", type=int, default=60, metavar="N", help="random modes")
    parser.add_argument("--digests", metavar="PROGRAM",
                        help="compare nothing; print this program's digest of each tap")
    options = parser.parse_args()
    os.environ.pop("T2_MODE", None)
    cases = [*t2_cases(options.random, 1 if options.digests else 2), *s2_cases()]
    cases = [case for case in cases if re.search(options.pattern, case.name)]
    if options.digests:
        print_digests(cases, options.digests)
        return 0
    return 0 if check_all(cases) else 1


if __name__ == "__main__":
    sys.exit(main())
