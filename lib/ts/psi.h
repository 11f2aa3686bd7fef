/* PSI and SI sections (ISO/IEC 13818-1, 2.4.4) out of the packets of one PID. */
#pragma once

#include "ts/packet.h"

enum {
    PSI_MAX_SECTION = 3 + 0xFFF, /* what section_length can say */
    PSI_LONG_HEADER = 8,         /* up to last_section_number */
    PSI_CRC_BYTES = 4,
};
enum psi_table { PSI_PAT = 0x00, PSI_PMT = 0x02 };

/* All zeros is a new one. It owns no memory. */
struct psi_assembler {
    uint8_t section[PSI_MAX_SECTION];
    int size; /* so far */
    uint8_t packet[TS_PACKET];
    int unread; /* bytes at the packet's end */
};

/* Takes the PID's next packet. A duplicate is ignored, and a gap ends the section under way. */
void psi_push(struct psi_assembler *assembler, const uint8_t *packet);

/*
 * The next section that the packet completes, of ts_section_size() bytes, or NULL. One of the long
 * form has its whole header and a good CRC. It is valid until the next call.
 */
const uint8_t *psi_next(struct psi_assembler *assembler);

static inline int psi_table_id(const uint8_t *section)
{
    return section[0];
}

/* section_syntax_indicator. Check it before trusting a table that should have a CRC. */
static inline bool psi_is_long(const uint8_t *section)
{
    return section[1] & 0x80;
}

/* table_id_extension of the long form: program_number, transport_stream_id or service_id. */
static inline int psi_extension(const uint8_t *section)
{
    return section[3] << 8 | section[4];
}

/* The 12-bit length of a loop. */
static inline int psi_length(const uint8_t *field)
{
    return (field[0] & 0x0F) << 8 | field[1];
}

/* The first whole descriptor with this tag in a loop of `size` bytes, from its tag on, or NULL. */
const uint8_t *psi_descriptor(const uint8_t *loop, int size, int tag);
