# A host that asks for the components in COMPONENT, and must get no others.
cmake_minimum_required(VERSION 3.25)
project(host LANGUAGES CXX)

# Hosts often ask twice.
find_package(texstream 0.1 REQUIRED COMPONENTS ${COMPONENT})
find_package(texstream 0.1 REQUIRED COMPONENTS ${COMPONENT})

foreach(component vulkan gl)
  if(TARGET texstream::${component} AND NOT component IN_LIST COMPONENT)
    message(FATAL_ERROR "texstream::${component} was not asked for")
  endif()
endforeach()

list(TRANSFORM COMPONENT PREPEND texstream:: OUTPUT_VARIABLE libraries)
add_executable(link ../link.cpp)
target_link_libraries(link PRIVATE ${libraries})
