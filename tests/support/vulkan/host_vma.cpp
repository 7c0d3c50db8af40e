// VMA as a host compiles it, with external linkage. Every Vulkan test links it beside the library's private copy.
#define VMA_IMPLEMENTATION
#define VMA_STATS_STRING_ENABLED 0
#include <vk_mem_alloc.h>
