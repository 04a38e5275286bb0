# A script: has each program and subcommand in BIN write its own manual page into PAGES.

function(write_page program)
    string(JOIN "-" name ${program} ${ARGN})
    execute_process(COMMAND ${BIN}/${program} ${ARGN} --help=man COMMAND gzip -9n
                    OUTPUT_FILE ${PAGES}/${name}.1.gz COMMAND_ERROR_IS_FATAL ANY)
endfunction()

file(REMOVE_RECURSE ${PAGES})
file(MAKE_DIRECTORY ${PAGES})
foreach(program n3pc n3pc-server n3pc-client)
    write_page(${program})
endforeach()

execute_process(COMMAND ${BIN}/n3pc --help OUTPUT_VARIABLE help COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCH "\nCommands:(\n  [^\n]+)+" commands "${help}")
string(REGEX MATCHALL "\n  [a-z]+" commands "${commands}")
foreach(command ${commands})
    string(STRIP ${command} command)
    write_page(n3pc ${command})
endforeach()
