# The benchmark uses the context too, so it needs no GoogleTest.
add_library(test_gl_context STATIC context.cpp)
texstream_configure(test_gl_context)
target_include_directories(test_gl_context PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(test_gl_context PUBLIC texstream_gl_setup)

add_library(test_gl_host OBJECT gl_gpu.cpp painter.cpp textures.cpp)
texstream_test_code(test_gl_host)
target_link_libraries(test_gl_host PRIVATE test_gl_context)
texstream_embed_text(test_gl_host ${PROJECT_SOURCE_DIR}/shaders/texstream.glsl texstream.glsl)
texstream_embed_text(test_gl_host draw.frag draw.frag)

target_sources(test_gpu PRIVATE $<TARGET_OBJECTS:test_gl_host>)
target_compile_definitions(test_gpu PRIVATE TEXSTREAM_TEST_GL)
target_link_libraries(test_gpu PUBLIC test_gl_context)
