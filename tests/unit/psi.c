#include "ts/psi.h"
#include "base/bits.h"
#include "base/crc.h"
#include "packets.h"

enum { SECTIONS = 40, PID = 0x11 };

static struct buffer sections;
static size_t starts[SECTIONS + 1];

static void make_sections(struct rng *rng)
{
    sections.size = 0;
    for (int i = 0; i < SECTIONS; i++) {
        size_t size = 12 + rng_below(rng, i % 4 ? 60 : PSI_MAX_SECTION - 11);
        uint8_t *section = buffer_reserve(&sections, size);
        rng_fill(rng, section, size);
        memcpy(section, (uint8_t[]){i, 0xB0 | (size - 3) >> 8, size - 3}, 3);
        bits_write(section, &(size_t){8 * (size - 4)}, 32, crc32_bits(section, 8 * (size - 4)));
        starts[i + 1] = sections.size += size;
    }
}

/* Sections end to end, in packets with adaptation fields of random size. */
static struct buffer packetise(struct rng *rng)
{
    struct buffer ts = {0};

    for (size_t at = 0, next = 0, n = 0; at < sections.size; n++, ts.size += TS_PACKET) {
        uint8_t *packet = memset(buffer_reserve(&ts, TS_PACKET), 0xFF, TS_PACKET);
        size_t room = 1 + rng_below(rng, 182);
        while (starts[next] < at)
            next++;
        bool begins = next < SECTIONS && starts[next] < at + room;
        memcpy(packet,
               (uint8_t[]){TS_SYNC, begins << 6, PID, 0x30 | n % 16, 183 - room - begins, 0}, 6);
        if (begins)
            packet[TS_PACKET - room - 1] = (uint8_t)(starts[next] - at);
        memcpy(packet + TS_PACKET - room, sections.data + at, MIN(room, sections.size - at));
        at += room;
    }
    return ts;
}

/* Every third packet comes twice. Returns how many sections came, all as they were sent. */
static int assemble(const struct buffer *ts, int lost)
{
    struct psi_assembler assembler = {0};
    int count = 0;

    for (int i = 0; i < packet_count(ts); i++)
        for (int copy = 0; copy <= (i % 3 == 0) && i != lost; copy++) {
            psi_push(&assembler, packet_at(ts, i));
            for (const uint8_t *s; (s = psi_next(&assembler)); count++)
                CHECK(s[0] < SECTIONS && memcmp(s, sections.data + starts[s[0]],
                                                starts[s[0] + 1] - starts[s[0]]) == 0);
        }
    return count;
}

static void sections_come_whole_or_not_at_all(void)
{
    for (int seed = 0; seed < 50; seed++) {
        struct rng rng = rng_seeded(seed, 0);
        make_sections(&rng);
        struct buffer ts = packetise(&rng);

        CHECK_EQUAL(assemble(&ts, -1), SECTIONS);
        int after_loss = assemble(&ts, (int)rng_below(&rng, packet_count(&ts)));
        CHECK(after_loss < SECTIONS && after_loss >= SECTIONS - 5);
        buffer_free(&ts);

        sections.data[starts[seed % SECTIONS] + 5] ^= 1;
        ts = packetise(&rng);
        CHECK_EQUAL(assemble(&ts, -1), SECTIONS - 1);
        buffer_free(&ts);
    }
}

static void a_descriptor_must_fit_its_loop(void)
{
    const uint8_t loop[] = {1, 2, 9, 9, 9, 1, 7};

    CHECK(psi_descriptor(loop, 7, 9) == loop + 4);
    CHECK(!psi_descriptor(loop, 6, 9) && !psi_descriptor(loop, 7, 7));
}

int main(void)
{
    RUN(sections_come_whole_or_not_at_all);
    RUN(a_descriptor_must_fit_its_loop);
    return check_done();
}
