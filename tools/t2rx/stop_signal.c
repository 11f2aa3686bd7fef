#include "t2rx/stop_signal.h"

#include <signal.h>
#include <stdatomic.h>

#include "stream/source.h"

static atomic_int caught;

static void on_signal(int number)
{
    atomic_store(&caught, number);
    source_stop_files();
    signal(SIGPIPE, SIG_IGN); /* Ctrl-C ends the reader of our output too */
}

void stop_signal_catch(void)
{
    static const int numbers[] = {SIGINT, SIGTERM};
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESETHAND}, before;

    for (int i = 0; i < COUNT_OF(numbers); i++)
        if (sigaction(numbers[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(numbers[i], &action, NULL);
}

bool stop_signal_came(void)
{
    return atomic_load(&caught);
}

void stop_signal_raise(void)
{
    if (stop_signal_came())
        raise(atomic_load(&caught));
}
