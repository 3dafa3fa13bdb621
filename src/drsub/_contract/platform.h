/* The few things that compilers and systems spell differently. */
#ifndef DRSUB_PLATFORM_H
#define DRSUB_PLATFORM_H

#include <time.h>

#if defined(__GNUC__) || defined(__clang__)
#define drsub_prefetch(address) __builtin_prefetch(address)
#else
#define drsub_prefetch(address) ((void)(address))
#endif

/* Monotonic seconds. The coarse clocks tick every few milliseconds, but cost so
   little to read that a hot loop can look at them on every step. */
#if defined(_WIN32)
/* Declared here, since the macros of the system's header take over plain words. */
__declspec(dllimport) unsigned long long __stdcall GetTickCount64(void);
static inline double drsub_clock(void) { return 1e-3 * (double)GetTickCount64(); }
#else
#if defined(CLOCK_MONOTONIC_COARSE)
#define DRSUB_CLOCK CLOCK_MONOTONIC_COARSE
#elif defined(CLOCK_MONOTONIC_RAW_APPROX)
#define DRSUB_CLOCK CLOCK_MONOTONIC_RAW_APPROX
#else
#define DRSUB_CLOCK CLOCK_MONOTONIC
#endif
static inline double drsub_clock(void)
{
    struct timespec now;
    clock_gettime(DRSUB_CLOCK, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
#endif

#endif
