/* Tells the address sanitizer which bytes of a block are only slack. Otherwise it does nothing. */
#ifndef SKSWARM_FENCE_H
#define SKSWARM_FENCE_H

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#define fence_off(start, size) ASAN_POISON_MEMORY_REGION(start, size)
#define open_up(start, size) ASAN_UNPOISON_MEMORY_REGION(start, size)
#define HAS_FENCES 1
#else
#define fence_off(start, size) ((void)0)
#define open_up(start, size) ((void)0)
#define HAS_FENCES 0
#endif

#endif
