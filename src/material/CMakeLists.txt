target_sources(texstream PRIVATE
  compile.cpp
  material_table.cpp
  row_buffer.cpp
  state.cpp
  table.cpp
)
