# A host that takes texstream from the checkout in CHECKOUT, or else from an installation. It is only configured.
cmake_minimum_required(VERSION 3.25)
project(host LANGUAGES CXX)

if(CHECKOUT)
  add_subdirectory(${CHECKOUT} texstream)
else()
  find_package(texstream 0.1 REQUIRED)
endif()
add_executable(link ../link.cpp)
target_link_libraries(link PRIVATE texstream::texstream)
