# The texture files of files.hpp and pictures.hpp, for the tests and as the fuzzers' seeds.
find_package(JPEG REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
texstream_find_library(webp/encode.h webp REQUIRED)
texstream_find_library(zstd.h zstd REQUIRED)

add_library(test_files STATIC ${CMAKE_CURRENT_LIST_DIR}/files.cpp ${CMAKE_CURRENT_LIST_DIR}/pictures.cpp)
target_sources(test_files PRIVATE ${CMAKE_CURRENT_LIST_DIR}/model_files.cpp ${CMAKE_CURRENT_LIST_DIR}/page_files.cpp)
target_sources(test_files PRIVATE ${CMAKE_CURRENT_LIST_DIR}/basis_files.cpp)
target_compile_definitions(test_files PRIVATE TEXSTREAM_BASIS_DATA="${PROJECT_SOURCE_DIR}/tests/basis/data"
  TEXSTREAM_TEST_EXR=$<BOOL:${TEXSTREAM_EXR}> TEXSTREAM_TEST_TIFF=$<BOOL:${TEXSTREAM_TIFF}>)
texstream_configure(test_files)
target_include_directories(test_files PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(test_files PRIVATE
  texstream::texstream JPEG::JPEG PNG::PNG ZLIB::ZLIB ${TEXSTREAM_webp_LINK} ${TEXSTREAM_zstd_LINK})
