/*
 * A mode names one signal; see t2pipe-mode(5). It is made by mode_new(), changed by mode_load() and
 * mode_set(), and then completed and checked by mode_resolve(), after which it is only read.
 */
#pragma once

#include "base/error.h"
#include "stream/sink.h"

enum { AUTO = -1 }; /* a key whose default depends on others, until mode_resolve() */
enum {
    MAX_PATH_SIZE = 1024,
    MAX_PLPS = 255,
    MAX_LIST = 1024,
    FEC_NORMAL = 64800,
    FEC_SHORT = 16200
};

/* The standard's bandwidths, in Hz. A mode may have any other. */
enum { BW_1_7 = 1700000, BW_5 = 5000000, BW_6 = 6000000, BW_7 = 7000000, BW_8 = 8000000 };
enum { BW_10 = 10000000, BW_COUNT = 6 };

/* Where L1 signals one of these, the values are L1's. */
enum profile { PROFILE_BASE, PROFILE_LITE };
enum version { VERSION_111, VERSION_121, VERSION_131 };
enum fft { FFT_1K, FFT_2K, FFT_4K, FFT_8K, FFT_16K, FFT_32K, FFT_HALF_K /* symil only */ };
enum guard { GI_1_32, GI_1_16, GI_1_8, GI_1_4, GI_1_128, GI_19_128, GI_19_256, GI_COUNT };
enum pilots { PP1, PP2, PP3, PP4, PP5, PP6, PP7, PP8, PP_COUNT };
enum miso { MISO_OFF, MISO_TX1, MISO_TX2 };
enum plp_type { PLP_COMMON, PLP_TYPE_1, PLP_TYPE_2 };
enum input_mode { INPUT_NORMAL, INPUT_HEM };
enum issy { ISSY_OFF, ISSY_SHORT, ISSY_LONG };
enum inband { INBAND_A = 1, INBAND_B = 2 };                          /* flags */
enum payload { PAYLOAD_GFPS, PAYLOAD_GCS, PAYLOAD_GSE, PAYLOAD_TS }; /* TS/GS too */
enum aux_stream { AUX_OFF, AUX_TX_SIG };
enum fef_content { FEF_NULL, FEF_PRBS, FEF_TX_SIG };
enum code_family { CODE_T2, CODE_S2 };
enum symil_scheme { SYMIL_STANDARD, SYMIL_ODD_EVEN, SYMIL_ODD_ONLY };

enum rate {
    RATE_1_2,
    RATE_3_5,
    RATE_2_3,
    RATE_3_4,
    RATE_4_5,
    RATE_5_6,
    RATE_1_3,
    RATE_2_5,
    RATE_1_4,
    RATE_8_9,
    RATE_9_10,
    RATE_COUNT,
};

/* The first five are L1_MOD; PLP_MOD is one less. */
enum constellation {
    MOD_BPSK,
    MOD_QPSK,
    MOD_16QAM,
    MOD_64QAM,
    MOD_256QAM,
    MOD_1024QAM,
    MOD_4096QAM,
    MOD_8PSK,
    MOD_16APSK,
    MOD_32APSK,
    MOD_COUNT,
};

struct list {
    int count;
    uint16_t at[MAX_LIST];
};

/* A value that is a name or a list. The stage that uses it knows the names, and checks it. */
struct pattern {
    char name[24];    /* in lower case, such as "standard" or "none"; empty for a list */
    struct list list; /* several lists, which the user separates with "/", follow each other */
};

enum rotation_kind { ROTATION_OFF, ROTATION_ON, ROTATION_PAM, ROTATION_OPTIMAL, ROTATION_DEGREES };

struct rotation {
    int kind;       /* enum rotation_kind */
    double degrees; /* anticlockwise, for ROTATION_DEGREES */
};

struct iq_interleave {
    enum {
        IQ_AUTO,
        IQ_NONE,
        IQ_DELAY_Q,
        IQ_DELAY_I,
        IQ_SPLIT,
        IQ_RANDOM,
        IQ_CARRIERS, /* this and the later ones are the work of the symbol interleaver */
        IQ_CARRIER_SETS,
        IQ_SYMBOLS,
    } kind;
    int64_t value; /* the delay or the seed */
};

struct plp {
    int id, group;
    int type; /* enum plp_type */

    int payload;    /* enum payload */
    int input_mode; /* enum input_mode */
    int issy;       /* enum issy */
    int npd;
    int inband; /* enum inband */
    int ts_rate;

    int code; /* enum code_family */
    int fec;  /* FEC_NORMAL or FEC_SHORT */
    int rate; /* enum rate */

    int parity_interleave; /* AUTO stays, and means as the standard has it */
    int parity_deinterleave;
    int columns; /* AUTO stays, and means as the demux pattern needs */
    struct pattern twist, demux;

    int constellation;    /* enum constellation */
    double ring_ratio[2]; /* 0: the rate's own */
    struct rotation rotation;
    struct iq_interleave iq_interleave;

    struct list blocks;
    int blocks_max, ti_blocks, ti_frames, frame_interval, first_frame;
};

struct mode {
    int profile, version; /* the enums of the same names, here and below */
    int bandwidth;        /* Hz */
    int fft, extended, guard, pilots, miso;
    int data_symbols, frames;

    int tone_reservation, papr_iterations;
    double papr_clip;
    double papr_margin, papr_p2_clip; /* AUTO stays: see ofdm/tone_reservation.c */
    int ace, ace_gain;
    double ace_clip /* dB */, ace_limit;

    int l1_constellation, l1_scrambled, l1_repetition;
    int l1_bias_bits, l1_extension_bits, l1_bias_cells;
    double l1_ace_max;
    int static_flag, static_padding_flag, base_lite; /* AUTO stays, and means wherever it is true */
    int subslices;
    int cell_id, network_id, system_id;
    int64_t frequency;
    int fef_type, fef_length, fef_interval;
    int fef_s1, fef_s2, fef_content, fef_tx_sig[2];
    char fef_file[MAX_PATH_SIZE]; /* empty for none */

    int aux_stream, aux_p, aux_q, aux_r, aux_transmitter, aux_static; /* a transmitter signature */
    char aux_file[MAX_PATH_SIZE];                                     /* a stream from a file */
    int aux_cells, aux_type, aux_config;

    struct pattern symil_codes;
    int symil_scheme;
    struct list symil_taps; /* empty: the FFT size's own */

    int plp_count; /* at least 1 */
    struct plp *plps;
};

/* Groups of keys. A tool checks only the groups that it uses. */
enum mode_part {
    USES_CODE = 1,          /* code, fec, rate: they name a code that exists */
    USES_CELLS = 2,         /* constellation: it divides the FEC block */
    USES_BASEBAND = 4,      /* input-mode, issy, npd, inband, ts-rate */
    USES_BLOCKS = 8,        /* blocks, blocks-max, ti-frames, frame-interval, first-frame */
    USES_INTERLEAVING = 16, /* ti-blocks, and the interleaver's memory */
    USES_OFDM = 32,         /* the shape of a frame, from profile to data-symbols */
    USES_FRAME = 64,        /* L1, the profile's limits, and that every PLP fits */
    USES_ALL = 127,
    USES_TO_RECEIVE = 128, /* waives MISO and T2-Lite rules that a receiver can do without */
};

extern const struct mode default_mode; /* without PLPs */
extern const struct plp default_plp;

struct mode *mode_new(void); /* the defaults, with PLP 0 */
struct mode *mode_clone(const struct mode *mode);
void mode_free(struct mode *mode);

/* Appends a PLP with the defaults. Earlier pointers into `plps` lapse. */
struct plp *mode_add_plp(struct mode *mode, int id);

/* Reads a preset, or else a file. */
bool mode_load(struct mode *mode, const char *name, struct error *err);
bool mode_parse(struct mode *mode, const char *text, const char *file_name, struct error *err);

/* Sets one key. A PLP's key goes to `plp`, or with NULL to every PLP. */
bool mode_set(struct mode *mode, struct plp *plp, const char *key, const char *value,
              struct error *err);

/* Fills in the defaults and refuses a mode that breaks a rule of the groups in `uses`. */
bool mode_resolve(struct mode *mode, unsigned uses, struct error *err);

/* The PLP with this id, or with AUTO the first data PLP. Refuses with a list of the ids. */
struct plp *mode_find_plp(const struct mode *mode, int id, struct error *err);

/* A key whose value L1 cannot announce, or NULL for a standard signal. */
const char *mode_nonstandard_key(const struct mode *mode);

/* Writes a resolved mode as a mode file. */
void mode_print(const struct mode *mode, struct sink *out);

/* What `iq-interleave` is by default, given the PLP's rotation. */
struct iq_interleave plp_usual_iq_interleave(const struct plp *plp);
