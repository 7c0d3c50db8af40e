# The Vulkan instance and device of the command, the tests and the benchmark. Each example shows its own.
find_package(Vulkan 1.3 REQUIRED)

add_library(texstream_vulkan_setup STATIC vulkan_setup.cpp)
texstream_configure(texstream_vulkan_setup)
target_include_directories(texstream_vulkan_setup PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(texstream_vulkan_setup PUBLIC texstream::vulkan Vulkan::Vulkan)
