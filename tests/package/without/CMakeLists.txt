# A host of a texstream that was built without some of its codecs.
cmake_minimum_required(VERSION 3.25)
project(host LANGUAGES CXX)

find_package(texstream 0.1 REQUIRED)
add_executable(refusals refusals.cpp)
target_link_libraries(refusals PRIVATE texstream::texstream)
