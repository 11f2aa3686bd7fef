#include "iq/foreign.h"

#include <string.h>

#define MAGIC(text) text, sizeof(text) - 1
#define EXPORT "export it as raw samples or SigMF"
#define AUDIO "convert it to WAV with ffmpeg"
#define SKIP(bytes)                                                                                \
    "give --skip-bytes with the size of its header (" bytes "), --format and --sample-rate"

/* Each start has 32 bits or more, which samples do not match by chance. */
static const struct {
    const char *magic;
    size_t size;
    const char *name, *advice;
} formats[] = {
    {MAGIC("PK\3\4"), "a zip archive", "unpack it, or pipe it in with unzip -p"},
    {MAGIC("7z\274\257\47\34"), "a 7-Zip archive", "unpack it"},
    {MAGIC("Rar!\32\7"), "a RAR archive", "unpack it"},
    {MAGIC("\3757zXZ"), "compressed with xz", "pipe it in with xzcat"},
    {MAGIC("\x28\xB5\x2F\xFD"), "compressed with zstd", "pipe it in with zstdcat"},
    {MAGIC("\x04\x22\x4D\x18"), "compressed with lz4", "pipe it in with lz4cat"},
    {MAGIC("BZh9"), "compressed with bzip2", "pipe it in with bzcat"},
    {MAGIC("\x1F\x8B\x08\x08"), "compressed with gzip", "pipe it in with zcat"},
    {MAGIC("\x1F\x8B\x08\x00"), "compressed with gzip", "pipe it in with zcat"},
    {MAGIC("\x93NUMPY"), "a NumPy array", "convert it with t2conv --from npy --to cf32"},
    {MAGIC("MATLAB "), "a MATLAB .mat file", EXPORT},
    {MAGIC("\x89HDF\r\n"), "an HDF5 file", EXPORT},
    {MAGIC("TDSm"), "a TDMS file of LabVIEW", EXPORT},
    {MAGIC("DSFH"), "an Aaronia .rtsa file", EXPORT},
    {MAGIC("Tektronix RSA"), "a Tektronix .r3f file", EXPORT},
    {MAGIC("<DataFile"), "a Tektronix .tiq file", SKIP("the offset in its first line")},
    {MAGIC("RSASIQHT"), "a Tektronix .siq file", SKIP("as its first line says")},
    {MAGIC("BLUE"), "a Midas BLUE file", SKIP("usually 512")},
    {MAGIC("ZIQ_"), "a SatDump .ziq file", EXPORT},
    {MAGIC("\xD4\xC3\xB2\xA1"), "a pcap file of packets, or PXGF", EXPORT},
    {MAGIC("\x4D\x3C\xB2\xA1"), "a pcap file of packets", EXPORT},
    {MAGIC("\n\r\r\n"), "a pcapng file of packets", EXPORT},
    {MAGIC("fLaC"), "a FLAC file", AUDIO},
    {MAGIC("OggS"), "an Ogg file", AUDIO},
    {MAGIC("FORM"), "an AIFF file", AUDIO},
    {MAGIC(".snd"), "a Sun .au file", AUDIO},
    {MAGIC("caff"), "a Core Audio file", AUDIO},
    {MAGIC("RIFX"), "a big-endian WAV file", AUDIO},
    {MAGIC("riff\x2E\x91"), "a Wave64 file", AUDIO},
    {MAGIC("<?xml"), "XML", "name the file or the iq.tar archive that holds the samples"},
};

bool check_not_foreign(const uint8_t *start, size_t size, struct error *err)
{
    for (int i = 0; i < COUNT_OF(formats); i++)
        if (size >= formats[i].size && memcmp(start, formats[i].magic, formats[i].size) == 0)
            return fail(err, "this is %s; %s", formats[i].name, formats[i].advice);
    if (memmem(start, size, MAGIC("\"collection\"")))
        return fail(err, "this is a SigMF collection; name the recordings that it lists");
    return !(memmem(start, size, MAGIC("\"global\"")) || memmem(start, size, MAGIC("\"core:"))) ||
           fail(err, "this is SigMF metadata; name it as NAME.sigmf-meta, beside its samples");
}
