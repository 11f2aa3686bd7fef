# Reads a mode as t2mode prints it, and draws a mixture of defects that it should survive.
# With steady=1 the capture starts and ends with the signal.
# Prints three lines: the frames to send, the options for t2chan, and those for the receiver.

function uniform(least, most) {
    state = state * 48271 % 2147483647
    return least + (most - least) * state / 2147483647
}

function chance(share) { return uniform(0, 1) < share }
function pick(list,   items, n) { n = split(list, items); return items[int(uniform(1, n + 1))] }
function fraction(text,   parts) { split(text, parts, "/"); return parts[1] / parts[2] }
function min(a, b) { return a < b ? a : b }
function max(a, b) { return a > b ? a : b }

function look_up(key, keys, values,   k, v, i) {
    split(values, v)
    for (i = split(keys, k); i > 0; i--)
        if (k[i] == key)
            return v[i]
}

# `cost` is the C/N in dB that the defect may take.
function add(option, cost) {
    channel = channel " " option
    cn += cost
}

# On a Gaussian channel, with the pilots' share and a little to spare.
function least_cn(   by_rate, plp) {
    by_rate["qpsk"] = "-1.2 -0.3 1.0 2.2 3.1 4.1 4.7 5.2"
    by_rate["16qam"] = "3.7 4.9 6.2 7.6 8.9 10.0 10.8 11.3"
    by_rate["64qam"] = "7.6 9.2 10.5 12.3 13.6 15.1 16.1 16.7"
    by_rate["256qam"] = "11.1 12.9 14.4 16.7 18.1 20.0 21.3 22.0"
    plp = look_up(mode["rate"], "1/3 2/5 1/2 3/5 2/3 3/4 4/5 5/6", by_rate[mode["constellation"]])
    plp += mode["fec"] == 16200 ? 0.7 : 0
    return 1.3 + max(plp, look_up(mode["l1-constellation"], "bpsk qpsk 16qam 64qam", "-2 1 6.5 10.5"))
}

function draw_paths(   longest, rows, doppler) {
    longest = 0.95 * symbol_us * fraction(mode["guard"])
    rows = look_up(mode["pilots"], PATTERNS, "4 2 4 2 4 2 4 16")
    doppler = chance(0.4) ? uniform(-1, 1) * min(0.008, 0.1 / rows) * 1e6 / symbol_us : 0
    add(sprintf("--echo %.2f,%.1f,%.1f,%d", uniform(-1, 1) * longest, uniform(-15, -4), doppler,
                uniform(0, 360)), doppler ? 5 : 3.5)
}

function draw_recording(   rate, offset, room) {
    rate = native * (chance(0.3) ? 1 : pick("0.9 1.00625 1.09375 1.11 1.3 2.1875 2.7"))
    room = max((rate - 0.87 * native) / 2, 0)
    offset = rate > 2 * native && chance(0.5) ? int(uniform(-1, 1) * max(room - 5e5, 0)) : 0
    add(sprintf("--out-rate %.0f --freq-offset %d", rate, offset + uniform(-1, 1) * min(room, 5e5) * pick("0 0.05 1")))
    if (rate > 2.6 * native && !offset && chance(0.7))
        add("--neighbour 20", 0.3)
    format = channel ~ /neighbour/ ? "cf32" : pick("cf32 cs16 cs16 cs8 cu8")
    add("--out-format " format (format == "cf32" ? " --gain " pick("-90 0 70") : ""))
    # A mirrored capture has the channel on its other side.
    if (chance(0.3)) {
        add(pick("--swap-iq --conjugate"))
        offset = -offset
    }
    receiver = sprintf("--format %s --sample-rate %.0f --offset %d", format, rate, offset)
    return rate
}

function draw_defects(   rate) {
    rate = draw_recording()
    if (chance(0.8)) add(sprintf("--clock-error %.1f", pick("-100 100 -31 17 2")))
    if (chance(0.2)) add(sprintf("--clock-drift %.2f --freq-drift %d", uniform(-1, 1), uniform(-60, 60)), 0.1)
    if (chance(0.4)) draw_paths()
    if (chance(0.3)) add("--dc -20", 0.1)
    if (chance(0.3)) add(sprintf("--spur %d", uniform(-0.4, 0.4) * native), 0.8)
    if (chance(0.3)) add("--iq-imbalance 0.5,3", 0.2)
    if (chance(0.2)) add("--droop 6", 0.2)
    if (chance(0.2)) add("--phase-noise 1.5", 0.6)
    if (chance(0.15)) add("--impulses 50", 1)
    if (chance(0.15) && cn < 20 && channel !~ /neighbour/) add("--clip 6", 0.7)
    if (steady) return
    if (chance(0.2)) add(sprintf("--lead %d --start-%s 50", 0.0502 * native, pick("zeros junk ramp")))
    else if (chance(0.6)) add(sprintf("--lead %d", uniform(1, 60000)))
    if (chance(0.5)) add(sprintf("--tail %d", uniform(1, 60000)))
}

$2 == "=" { mode[$1] = $3 }

END {
    PATTERNS = "pp1 pp2 pp3 pp4 pp5 pp6 pp7 pp8"
    state = seed * 7919 % 2147483646 + 1
    uniform(); uniform()
    native = 1e6 * fraction(look_up(mode["bandwidth"], "1.7 5 6 7 8 10", "131/71 40/7 48/7 8/1 64/7 80/7"))
    symbol_us = 1e6 * 1024 * mode["fft"] / native
    cn = least_cn()
    draw_defects()
    print pick("2 2 3 5")
    printf "--seed %d --cn %.1f%s\n", seed, cn + (chance(0.15) ? uniform(0, 40) : 0), channel
    print receiver
}
