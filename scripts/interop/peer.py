#!/usr/bin/python3
"""GNU Radio's DVB-T2 and DVB-S2 transmitters, tapped where one of our stages ends.

As a program, `peer.py MODE-FILE IN.ts OUT.cf32` transmits the stream and prints the processor
seconds that this took, without GNU Radio's start-up. The mode file is t2mode's output.
"""

import sys
import time
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from gnuradio import blocks, digital, dtv, gr  # type: ignore[import]

Mode = dict[str, str]

BITS_PER_CELL = {"qpsk": 2, "8psk": 3, "16qam": 4, "16apsk": 4, "32apsk": 5, "64qam": 6,
                 "256qam": 8}


@dataclass
class Step:
    """A block, and the stage of ours that writes the same as its output `port`."""

    block: Any
    stage: str = ""
    bits: int = 0  # in each byte of its output; 0 for cells and samples
    port: int = 0


def parse_mode(text: str) -> Mode:
    pairs = (line.split("#")[0].split("=") for line in text.splitlines())
    return {pair[0].strip(): pair[1].strip() for pair in pairs if len(pair) == 2}


def known_fault(mode: Mode) -> str:
    """Why GNU Radio's signal for this mode is not the standard's; empty where it is."""
    if (mode["fft"], mode["carriers"], mode["pilots"]) == ("16k", "extended", "pp1"):
        return "one of its continual pilots is on the wrong carrier"
    reserves = mode["papr"] == "tr" and mode["papr-iterations"] != "0"
    shape = f"{mode['guard']} {mode['pilots']}"
    if reserves and mode["miso"] != "off" and shape in ("1/32 pp4", "1/16 pp2", "19/256 pp2"):
        return "it reserves tones on data carriers of the frame closing symbol"
    return ""


def symbol_shape(mode: Mode) -> tuple[int, int]:
    """The samples of a symbol's useful part and of its guard interval."""
    size = 1024 * int(mode["fft"].rstrip("k"))
    return size, int(size * Fraction(mode["guard"]))


def enum(name: str) -> Any:
    return getattr(dtv, name.upper().replace("/", "_").replace(".", ""))


def code_arguments(mode: Mode) -> dict[str, Any]:
    return {"framesize": enum("fecframe_" + ("normal" if mode["fec"] == "64800" else "short")),
            "rate": enum("c" + mode["rate"])}


def single(block: Any) -> Any:
    """Holds a block to one record for each call: given more, some lose their place."""
    block.set_max_noutput_items(block.output_multiple())
    return block


def fec_steps(standard: Any, mode: Mode) -> list[Step]:
    code = code_arguments(mode) | {"standard": standard}
    return [Step(dtv.dvb_bch_bb(**code), "bch-enc", 1),
            Step(dtv.dvb_ldpc_bb(**code, constellation=dtv.MOD_OTHER), "ldpc-enc", 1)]


def s2_steps(mode: Mode) -> list[Step]:
    """From unencoded bits to the cells of DVB-S2."""
    shape = code_arguments(mode) | {"constellation": enum("mod_" + mode["constellation"])}
    return [Step(blocks.unpack_k_bits_bb(8)),
            *fec_steps(dtv.STANDARD_DVBS2, mode),
            Step(dtv.dvbs2_interleaver_bb(**shape), "demux", BITS_PER_CELL[mode["constellation"]]),
            Step(dtv.dvbs2_modulator_bc(**shape, interpolation=dtv.INTERPOLATION_OFF), "qammap")]


def t2_arguments(mode: Mode) -> dict[str, Any]:
    """Every argument that the DVB-T2 blocks take, by GNU Radio's names."""
    lite, miso = mode["profile"] == "lite", mode["miso"] != "off"
    # S2 has a second code for some FFT sizes, which goes with the guards that DVB-T lacks.
    t2_guard = mode["guard"] in ("1/128", "19/128", "19/256") and (lite or mode["fft"] != "16k")
    input_mode = dtv.INPUTMODE_HIEFF if mode["input-mode"] == "hem" else dtv.INPUTMODE_NORMAL
    return code_arguments(mode) | {
        "bandwidth": dtv.BANDWIDTH_8_0_MHZ,  # only the equaliser would use it
        "carriermode": enum("carriers_" + mode["carriers"]),
        "constellation": enum("mod_" + mode["constellation"]),
        "equalization": dtv.EQUALIZATION_OFF,
        "fecblocks": int(mode["blocks"]),
        "fftsize": enum("fftsize_" + mode["fft"] + ("_t2gi" if t2_guard else "")),
        "guardinterval": enum("gi_" + mode["guard"]),
        "inband": dtv.INBAND_ON if mode["inband"] == "b" else dtv.INBAND_OFF,
        "inputmode": input_mode,
        "iterations": int(mode["papr-iterations"]),
        "l1constellation": enum("l1_mod_" + mode["l1-constellation"]),
        "l1scrambled": enum("l1_scrambled_" + ("on" if mode["l1-scrambled"] == "yes" else "off")),
        "misogroup": dtv.MISO_TX2 if mode["miso"] == "tx2" else dtv.MISO_TX1,
        "mode": input_mode,
        "numdatasyms": int(mode["data-symbols"]),
        "paprmode": enum("papr_" + mode["papr"]),
        "pilotpattern": enum("pilot_" + mode["pilots"]),
        "preamble": enum(f"preamble_t2_{'lite_' if lite else ''}{'miso' if miso else 'siso'}"),
        "reservedbiasbits": dtv.RESERVED_OFF,
        "rolloff": dtv.RO_0_35,
        "rotation": enum("rotation_" + mode["rotation"]),
        "showlevels": dtv.SHOWLEVELS_OFF,
        "standard": dtv.STANDARD_DVBT2,
        "t2frames": int(mode["frames"]),
        "tiblocks": int(mode["ti-blocks"]),
        "tsrate": int(mode.get("ts-rate", "0")),
        "vclip": float(mode["papr-clip"]),
        "version": enum("version_" + mode["version"]),
        "vlength": symbol_shape(mode)[0],
    }


def t2_steps(mode: Mode) -> list[Step]:
    """From a transport stream to IQ."""
    arguments = t2_arguments(mode)

    def make(name: str, takes: str) -> Any:
        return getattr(dtv, name)(**{key: arguments[key] for key in takes.split()})

    code = "framesize rate"
    symbols = "carriermode fftsize guardinterval numdatasyms"
    frame = f"{symbols} pilotpattern paprmode"
    size, guard = symbol_shape(mode)

    steps = [
        Step(single(make("dvb_bbheader_bb",
                         f"standard {code} rolloff mode inband fecblocks tsrate"))),
        Step(make("dvb_bbscrambler_bb", f"standard {code}"), "bb-enc", 1),
        *fec_steps(dtv.STANDARD_DVBT2, mode),
        Step(make("dvbt2_interleaver_bb", f"{code} constellation"), "demux",
             BITS_PER_CELL[mode["constellation"]]),
        Step(make("dvbt2_modulator_bc", "framesize constellation rotation"), "rotil"),
        Step(make("dvbt2_cellinterleaver_cc", "framesize constellation fecblocks tiblocks"),
             "timeil"),
        Step(single(make("dvbt2_framemapper_cc",
                         f"{code} constellation rotation fecblocks tiblocks {frame} t2frames "
                         "l1constellation version preamble inputmode reservedbiasbits "
                         "l1scrambled inband")), "framer"),
        Step(single(make("dvbt2_freqinterleaver_cc", f"{frame} version preamble")), "symil"),
    ]
    if mode["miso"] == "tx2":
        steps.append(Step(make("dvbt2_miso_cc", frame), port=1))
    steps.append(Step(single(make(
        "dvbt2_pilotgenerator_cc",
        f"{frame} version preamble misogroup equalization bandwidth vlength"))))
    if mode["papr"] == "tr" or mode["version"] == "1.3.1":
        steps.append(Step(make("dvbt2_paprtr_cc", f"{frame} version vclip iterations vlength")))
    return steps + [
        Step(digital.ofdm_cyclic_prefixer(size, size + guard, 0, "")),
        Step(single(make("dvbt2_p1insertion_cc", f"{symbols} preamble showlevels vclip")), "ofdm"),
    ]


def packers(bits: int) -> list[Any]:
    return [blocks.unpack_k_bits_bb(bits), blocks.pack_k_bits_bb(8)] if bits else []


def transmit(steps: list[Step], source: Path, taps: dict[str, Path]) -> float:
    """Saves the taps in our stream formats, and returns the processor seconds of the run."""
    graph, sinks = gr.top_block(), []
    upstream = blocks.file_source(gr.sizeof_char, str(source))
    for step in steps:
        graph.connect(upstream, step.block)
        upstream = (step.block, step.port)
        if step.port:
            graph.connect(step.block, blocks.null_sink(gr.sizeof_gr_complex))
        if step.stage in taps:
            item = gr.sizeof_char if step.bits else gr.sizeof_gr_complex
            sinks.append(blocks.file_sink(item, str(taps[step.stage])))
            graph.connect(upstream, *packers(step.bits), sinks[-1])
    began = time.process_time()
    graph.run()
    seconds = time.process_time() - began
    for sink in sinks:
        sink.close()
    return seconds


def main(arguments: list[str]) -> None:
    if len(arguments) != 3:
        sys.exit("usage: peer.py MODE-FILE IN.ts OUT.cf32")
    mode_file, source, output = map(Path, arguments)
    print(transmit(t2_steps(parse_mode(mode_file.read_text())), source, {"ofdm": output}))


if __name__ == "__main__":
    main(sys.argv[1:])
