/* Takes over a user's program when it calls a chosen subroutine, and then serves the harness.
 * linking.py writes program.h for each program, and executables.py is the other end of the channel.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <limits.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#define LARGEST_FILE (1 << 28) /* bytes, lest a program that prints without end fill the disk */

/* Each message to the harness starts with one of these, and a number. */
enum { STARTED, STOPPED, MISSING, EVALUATE, RETURNED, OPENING };

/* The cells that follow a request hold the real arguments, at these offsets in bytes. */
static struct {
    int64_t n, maxfun, iprint, real_size, size, x, f, g, step, acc, w;
} request;

static FILE *in, *out;
static int has_started, taken_over, sees_open;

/* These are written in Fortran, by candidates.py and linking.py. */
void powell70_call_(int *, void *, void *, void *, void *, void *, int *, int *, void *);
void powell70_begin_(void), powell70_end_(void), powell70_try_open_(void);

static void tell(int message, int number, const void *bytes, size_t size)
{
    int32_t head[] = {message, number};
    fwrite(head, sizeof head, 1, out);
    if (size > 0)
        fwrite(bytes, size, 1, out);
    fflush(out);
}

static void receive(void *bytes, size_t size)
{
    if (bytes == NULL || !fread(bytes, size, 1, in))
        _exit(0);
}

int powell70_taken_over_(void)
{
    return taken_over;
}

/* Before any of the user's code runs, say whether its OPEN statements will be seen. */
static void start(void)
{
    char go;
    if (has_started)
        return;
    powell70_try_open_();
    has_started = 1;
    tell(STARTED, sees_open, NULL, 0);
    receive(&go, 1);
}

static void take_over(int stop)
{
    start();
    taken_over = 1;
    tell(STOPPED, stop, NULL, 0);
    for (;;) {
        receive(&request, sizeof request);
        char *cells = malloc(request.size);
        receive(cells, request.size);
        int n = request.n, maxfun = request.maxfun, iprint = request.iprint;
        powell70_begin_();
        powell70_call_(&n, cells + request.x, cells + request.f, cells + request.g,
                       cells + request.step, cells + request.acc, &maxfun, &iprint,
                       cells + request.w);
        powell70_end_();
        tell(RETURNED, 0, cells, request.size);
        free(cells);
    }
}

/* The routine's CALCFG, once the harness has taken over. A wrong N ends the run. */
void powell70_calcfg_(const int *n, const void *x, void *f, void *g)
{
    size_t size = request.n * request.real_size;
    tell(EVALUATE, *n, x, *n == request.n ? size : 0);
    receive(f, request.real_size);
    receive(g, size);
}

/* The start of what gfortran passes to its library for an OPEN, as it has been since version 8. */
struct opening {
    struct {
        int32_t flags, unit;
        char *source;
        int32_t line;
        size_t message_length;
        char *message;
        int32_t *status;
    } common;
    int64_t record_length;
    size_t length;
    char *file;
};

/* Each OPEN of a named file comes here first, and the harness gives it a copy to open instead.
 * A static libgfortran takes the place of this weak symbol, which `start` finds out. */
__attribute__((weak)) void _gfortran_st_open(struct opening *opening)
{
    enum { HAS_FILE = 1 << 8 };
    char folder[PATH_MAX], names[2 * PATH_MAX];
    sees_open = 1;
    if (has_started && opening->common.flags & HAS_FILE && getcwd(folder, sizeof folder)) {
        int length = opening->length < PATH_MAX ? opening->length : PATH_MAX - 1;
        length = snprintf(names, sizeof names, "%s%c%.*s", folder, 0, length, opening->file);
        tell(OPENING, length, names, length);
        receive(&length, sizeof length);
        receive(length > (int)sizeof names ? NULL : names, length);
        opening->file = names;
        opening->length = length;
    }
    ((void (*)(struct opening *))dlsym(RTLD_NEXT, "_gfortran_st_open"))(opening);
}

static void give_up(int missing)
{
    tell(MISSING, missing, NULL, 0);
    _exit(1);
}

/* program.h uses these for each subroutine that the source lacks. It also lists the `stops`. */
#define LACKS(name, missing) void name(void) { give_up(missing); }
#define LACKS_STOP(name, missing, stop) \
    void name(void) { taken_over ? give_up(missing) : take_over(stop); }
#include "program.h"

/* -finstrument-functions has a main program, and the unit of a stop, call these two. */
void __cyg_profile_func_enter(void *function, void *caller)
{
    start();
#ifdef WITHOUT_MAIN_PROGRAM /* one may be linked all the same, for the sake of its DATA */
    if (!taken_over)
        take_over(0);
#endif
    for (int k = 0; !taken_over && stops[k] != NULL; k++)
        if (function == (void *)stops[k])
            take_over(k);
}

void __cyg_profile_func_exit(void *function, void *caller) {}

__attribute__((constructor)) static void begin(void)
{
    int requests, answers;
    const char *channel = getenv("POWELL70_CHANNEL");
    if (channel == NULL || sscanf(channel, "%d %d", &requests, &answers) != 2)
        _exit(1);
    in = fdopen(requests, "rb");
    out = fdopen(answers, "wb");
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){LARGEST_FILE, LARGEST_FILE});
}

#ifdef WITHOUT_MAIN_PROGRAM
__attribute__((weak)) int main(void)
{
    take_over(0);
}
#endif
