# Bundles page/ and D3 into one HTML text, and writes that as page_bytes.c in the current folder.
# usage: cmake -DESBUILD=PROGRAM -DD3=FILE -DD3_LICENCE=FILE -P embed.cmake
cmake_minimum_required(VERSION 3.20)
set(page ${CMAKE_CURRENT_LIST_DIR}/page)

# Sets `variable` to the bundle, and `variable`_hash to its SHA-256 as a security policy names it.
function(bundle variable entry)
  execute_process(COMMAND ${ESBUILD} ${entry} --bundle --minify --target=es2022 --log-level=warning
                          --alias:d3=${D3}
                  WORKING_DIRECTORY ${page} OUTPUT_VARIABLE text COMMAND_ERROR_IS_FATAL ANY)
  string(SHA256 hex "${text}")
  set(digits ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/)
  set(base64 "")
  foreach(start RANGE 0 63 3)
    string(SUBSTRING "${hex}00" ${start} 3 twelve_bits)
    foreach(half "/ 64" "% 64")
      math(EXPR index "0x${twelve_bits} ${half}")
      string(SUBSTRING ${digits} ${index} 1 digit)
      string(APPEND base64 ${digit})
    endforeach()
  endforeach()
  string(SUBSTRING ${base64} 0 43 base64)
  set(${variable} "${text}" PARENT_SCOPE)
  set(${variable}_hash "sha256-${base64}=" PARENT_SCOPE)
endfunction()

bundle(script main.js)
bundle(style style.css)
if(D3_LICENCE)
  file(READ ${D3_LICENCE} licence)
  string(REPLACE "--" "-" licence "${licence}")
endif()
file(READ ${page}/index.html html)
string(CONFIGURE "${html}" html @ONLY)
string(HEX "${html}" bytes)
string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
file(WRITE page_bytes.c "const unsigned char bx_page_bytes[] = {${bytes}0};\n")
