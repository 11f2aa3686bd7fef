#include "t2report/html.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"

void html_text(struct sink *out, const char *text)
{
    char *bytes = text_printf("%s", text);

    for (char *c = bytes; *c; c++)
        if (((unsigned char)*c < ' ' && *c != '\n') || *c == 0x7F)
            *c = ' ';
    char *utf8 = text_decode((const uint8_t *)bytes, strlen(bytes), &(struct error){0});
    for (const char *c = utf8; c && *c; c++) {
        if (strchr("<>&\"'", *c))
            sink_printf(out, "&#%d;", *c);
        else
            sink_write(out, c, 1);
    }
    free(utf8);
    free(bytes);
}

void html_element(struct sink *out, const char *tag, const char *text)
{
    sink_printf(out, "<%s>", tag);
    html_text(out, text);
    sink_printf(out, "</%.*s>", (int)strcspn(tag, " "), tag);
}
