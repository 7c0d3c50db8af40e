find_package(rapidcheck REQUIRED)
find_package(ZLIB REQUIRED)

texstream_test_program(image container_test.cpp damage_test.cpp import_test.cpp picture_test.cpp property_test.cpp)
target_sources(image_test PRIVATE field_test.cpp options_test.cpp page_files_test.cpp)
target_link_libraries(image_test PRIVATE test_files rapidcheck ZLIB::ZLIB)
texstream_test_on(image)
