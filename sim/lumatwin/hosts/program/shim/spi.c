/* /dev/spidev0.N, after Linux's spidev.c. The settings belong to the device and not to an open
   file, so devices/spi.py keeps them. */
#include "node.h"

#include <limits.h>
#include <linux/spi/spidev.h>
#include <stdlib.h>
#include <string.h>

enum { SETTING = 'U', MESSAGE = 'M' };
enum { BUFSIZ_PARAMETER = 4096, ALIGNMENT = 8 }; /* Each transfer begins at a multiple of that. */

static int check_lengths(const struct spi_ioc_transfer *transfers, unsigned count) {
    uint64_t total = 0, sent = 0, received = 0;
    for (const struct spi_ioc_transfer *transfer = transfers; transfer < transfers + count; transfer++) {
        const uint64_t room = ((uint64_t)transfer->len + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
        total += transfer->len, sent += transfer->tx_buf ? room : 0, received += transfer->rx_buf ? room : 0;
    }
    return total > INT_MAX || sent > BUFSIZ_PARAMETER || received > BUFSIZ_PARAMETER ? fail(EMSGSIZE) : (int)total;
}

/* The request is the device, the count, the transfers, and all that they send. */
static int exchange(unsigned minor, const struct spi_ioc_transfer *transfers, unsigned count) {
    const int total = check_lengths(transfers, count);
    const uint32_t header[] = {minor, count};
    const size_t room = sizeof header + count * sizeof *transfers + BUFSIZ_PARAMETER;
    uint8_t *const buffer = total < 0 ? NULL : malloc(room), *end;
    if (!buffer) return -1;

    end = mempcpy(mempcpy(buffer, header, sizeof header), transfers, count * sizeof *transfers);
    for (unsigned n = 0; n < count; n++) {
        if (transfers[n].tx_buf) end = mempcpy(end, (void *)(uintptr_t)transfers[n].tx_buf, transfers[n].len);
    }
    const long received = ask(MESSAGE, buffer, end - buffer, buffer, room, NULL);

    end = buffer;
    for (unsigned n = 0; received >= 0 && n < count; n++) {
        if (!transfers[n].rx_buf) continue;
        memcpy((void *)(uintptr_t)transfers[n].rx_buf, end, transfers[n].len);
        end += transfers[n].len;
    }
    free(buffer);
    return received < 0 ? -1 : total;
}

ssize_t spi_transfer(unsigned minor, void *data, size_t length, bool writing) {
    if (length > BUFSIZ_PARAMETER) return fail(EMSGSIZE);
    struct spi_ioc_transfer transfer = {.len = length};
    *(writing ? &transfer.tx_buf : &transfer.rx_buf) = (uintptr_t)data;
    return exchange(minor, &transfer, 1);
}

/* The request is the device, the setting's number, whether to write it, and its value. */
static int setting(unsigned minor, unsigned request, void *argument) {
    if (!argument) return fail(EFAULT);
    const bool writing = _IOC_DIR(request) == _IOC_WRITE, narrow = _IOC_SIZE(request) == 1;
    uint32_t value = 0;
    if (writing && narrow) value = *(uint8_t *)argument;
    else if (writing) memcpy(&value, argument, sizeof value);

    const uint32_t question[] = {minor, _IOC_NR(request), writing, value};
    if (ask(SETTING, question, sizeof question, &value, sizeof value, NULL) < 0) return -1;
    if (!writing && narrow) *(uint8_t *)argument = value;
    else if (!writing) memcpy(argument, &value, sizeof value);
    return 0;
}

int spi_ioctl(unsigned minor, unsigned request, void *argument) {
    switch (request) {
    case SPI_IOC_RD_MODE: case SPI_IOC_WR_MODE:
    case SPI_IOC_RD_MODE32: case SPI_IOC_WR_MODE32:
    case SPI_IOC_RD_LSB_FIRST: case SPI_IOC_WR_LSB_FIRST:
    case SPI_IOC_RD_BITS_PER_WORD: case SPI_IOC_WR_BITS_PER_WORD:
    case SPI_IOC_RD_MAX_SPEED_HZ: case SPI_IOC_WR_MAX_SPEED_HZ:
        return setting(minor, request, argument);
    }
    const unsigned size = _IOC_SIZE(request);
    if (request != _IOC(_IOC_WRITE, SPI_IOC_MAGIC, 0, size)) return fail(ENOTTY);
    if (size % sizeof(struct spi_ioc_transfer)) return fail(EINVAL);
    if (!size) return 0;
    return argument ? exchange(minor, argument, size / sizeof(struct spi_ioc_transfer)) : fail(EFAULT);
}
