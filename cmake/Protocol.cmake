find_program(PROTOC_C protoc-c REQUIRED)

set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
add_library(n3pc_protocol STATIC)

foreach(name n3pc checkpoint queue)
    add_custom_command(
        OUTPUT ${generated}/${name}.pb-c.c ${generated}/${name}.pb-c.h
        COMMAND ${PROTOC_C} --proto_path=${PROJECT_SOURCE_DIR}/proto --c_out=${generated}
                ${name}.proto
        DEPENDS ${PROJECT_SOURCE_DIR}/proto/${name}.proto ${PROJECT_SOURCE_DIR}/proto/n3pc.proto)
    target_sources(n3pc_protocol PRIVATE ${generated}/${name}.pb-c.c)
endforeach()

target_include_directories(n3pc_protocol SYSTEM PUBLIC ${generated})
target_link_libraries(n3pc_protocol PUBLIC PkgConfig::PROTOBUF_C)
