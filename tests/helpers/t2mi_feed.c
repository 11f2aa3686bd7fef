/* Writes a small T2-MI feed, which no tool can make, to standard output. */
#include "../unit/t2mi_sample.h"

int main(void)
{
    if (setjmp(check_escape))
        return 1;
    prepare();
    struct buffer feed = carry();
    size_t unwritten = feed.size - fwrite(feed.data, 1, feed.size, stdout);
    buffer_free(&feed);
    return unwritten != 0;
}
