# From its release 1.5, protobuf-c may come only as a plugin of protoc.
find_program(PROTOC_C NAMES protoc-c protoc-gen-c NAMES_PER_DIR HINTS ${PROTOBUF_C_PREFIX}/bin
             REQUIRED)
cmake_path(GET PROTOC_C FILENAME program)
if(program STREQUAL "protoc-gen-c")
    find_program(PROTOC protoc HINTS ${PROTOBUF_C_PREFIX}/bin REQUIRED)
    set(compiler ${PROTOC} --plugin=protoc-gen-c=${PROTOC_C})
else()
    set(compiler ${PROTOC_C})
endif()

set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
add_library(n3pc_protocol STATIC)

foreach(name n3pc checkpoint queue)
    add_custom_command(
        OUTPUT ${generated}/${name}.pb-c.c ${generated}/${name}.pb-c.h
        COMMAND ${compiler} --proto_path=${PROJECT_SOURCE_DIR}/proto --c_out=${generated}
                ${name}.proto
        DEPENDS ${PROJECT_SOURCE_DIR}/proto/${name}.proto ${PROJECT_SOURCE_DIR}/proto/n3pc.proto)
    target_sources(n3pc_protocol PRIVATE ${generated}/${name}.pb-c.c)
endforeach()

target_include_directories(n3pc_protocol SYSTEM PUBLIC ${generated})
target_link_libraries(n3pc_protocol PUBLIC PkgConfig::PROTOBUF_C)
