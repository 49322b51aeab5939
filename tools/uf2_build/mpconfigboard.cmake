# An out-of-tree board for MicroPython's rp2 port: the stock MICROPY_BOARD, tuned for this firmware.
# It keeps that board's flash layout, so the file system and the saved settings survive a new image.
set(MICROPY_FROZEN_MANIFEST ${CMAKE_CURRENT_LIST_DIR}/manifest.py)
set(MICROPY_BOARD_DIR ${MICROPY_PORT_DIR}/boards/${MICROPY_BOARD})
include(${MICROPY_BOARD_DIR}/mpconfigboard.cmake)

# The stock cache of 128 bytes is too small for the names that one frame looks up.
list(APPEND MICROPY_DEF_BOARD MICROPY_OPT_MAP_LOOKUP_CACHE_SIZE=4096)

# What a frame runs. Together it does not fit the flash cache, so it is linked into RAM. The code of
# frozen_content is our viper and Thumb kernels; its bytecode stays in flash.
set(IN_RAM
    frozen_content gc vm map runtime obj objfun objtype bc nativeglue scheduler objgenerator objboundmeth
    objarray objdict objlist objmodule objint smallint nlr nlrthumb argcheck cstack binary qstr
    dcd_rp2040 rp2040_usb usbd mp_usbd_runtime machine_usb_device
    machine_pin machine_i2c i2c mphalport mpirq mpthreadport mutex_extra divider_hardware softtimer
)

function(tune_for_frames)
    # The port's linker script puts the code of the files that it excludes from flash into RAM.
    get_target_property(stock_script ${MICROPY_TARGET} PICO_TARGET_LINKER_SCRIPT)
    file(READ ${stock_script} script)
    list(TRANSFORM IN_RAM REPLACE "(.+)" "*/\\1.[cS].o*")
    list(JOIN IN_RAM " " patterns)
    string(REGEX REPLACE "[*]gc[.]c[.]o[bj*]*" "${patterns}" tuned "${script}")
    if(tuned STREQUAL script)
        message(FATAL_ERROR "${stock_script} has changed, so this MicroPython is not supported. Use v1.25.0.")
    endif()
    file(CONFIGURE OUTPUT ${CMAKE_BINARY_DIR}/in_ram.ld CONTENT "${tuned}" @ONLY)
    pico_set_linker_script(${MICROPY_TARGET} ${CMAKE_BINARY_DIR}/in_ram.ld)

    # mpy-tool.py aligns frozen Thumb code to 2 bytes, but the constants within it need 4.
    set_source_files_properties(${CMAKE_BINARY_DIR}/frozen_content.c PROPERTIES
        COMPILE_OPTIONS "-Daligned(bytes)=aligned((bytes) < 4 ? 4 : (bytes))")
endfunction()

# The target does not exist yet.
cmake_language(DEFER CALL tune_for_frames)
