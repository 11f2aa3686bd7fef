/* Text in HTML and SVG. */
#pragma once

#include "stream/sink.h"

/* Any bytes, as text that a browser can only show. */
void html_text(struct sink *out, const char *text);

/* That, between <tag> and </tag>. The tag may have attributes. */
void html_element(struct sink *out, const char *tag, const char *text);
