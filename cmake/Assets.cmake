# Turns each style sheet and script into a list of bytes that server/view/assets.c includes.
file(GLOB assets ${PROJECT_SOURCE_DIR}/server/view/assets/*)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${assets})

foreach(asset ${assets})
    get_filename_component(name ${asset} NAME)
    file(READ ${asset} digits HEX)
    string(REGEX REPLACE "(..)" "0x\\1," bytes ${digits})
    file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/${name}.inc CONTENT "${bytes}\n")
endforeach()
