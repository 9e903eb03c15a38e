/* /dev/i2c-N, after Linux's i2c-dev.c and i2c-core-smbus.c. i2c_messages.py judges the messages.

   The file's offset holds the client: its address and its flags. So dup, fork and exec share them
   just as they would on the real device. */
#include "node.h"

#include <limits.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

enum { TRANSFER = 'I', FUNCTIONS = 'A', LONGEST_MESSAGE = 8192 };
enum { ADDRESS = 0x3FF, TEN_BITS = 1 << 10, PEC = 1 << 11 };

static unsigned client_of(int fd) { return REAL(lseek)(fd, 0, SEEK_CUR); }

static int change_client(int fd, unsigned part, unsigned value) {
    return REAL(lseek)(fd, (client_of(fd) & ~part) | value, SEEK_SET) < 0 ? -1 : 0;
}

static struct i2c_msg message_for(unsigned client, bool writing, size_t length, void *data) {
    return (struct i2c_msg){client & ADDRESS, (client & TEN_BITS ? I2C_M_TEN : 0) | (writing ? 0 : I2C_M_RD), length, data};
}

static int transfer(const struct i2c_msg *messages, unsigned count) {
    size_t room = 1;
    for (unsigned n = 0; n < count; n++) room += 6 + messages[n].len;
    uint8_t small[256], *const buffer = room <= sizeof small ? small : malloc(room), *end = buffer;
    if (!buffer) return -1;

    for (const struct i2c_msg *message = messages; message < messages + count; message++) {
        const uint16_t header[] = {message->addr, message->flags, message->len};
        end = mempcpy(end, header, sizeof header);
        end = mempcpy(end, message->buf, message->flags & I2C_M_RD ? MIN(message->len, 1) : message->len);
    }
    const long received = ask(TRANSFER, buffer, end - buffer, buffer, room, NULL);

    end = buffer;
    for (const struct i2c_msg *message = messages; received >= 0 && message < messages + count; message++) {
        if (!(message->flags & I2C_M_RD)) continue;
        const size_t length = message->flags & I2C_M_RECV_LEN ? 1 + *end : message->len;
        memcpy(message->buf, end, length);
        end += length;
    }
    if (buffer != small) free(buffer);
    return received < 0 ? -1 : 0;
}

ssize_t i2c_transfer(int fd, void *data, size_t length, bool writing) {
    const struct i2c_msg message = message_for(client_of(fd), writing, MIN(length, LONGEST_MESSAGE), data);
    return transfer(&message, 1) ?: message.len;
}

static int read_write(const struct i2c_rdwr_ioctl_data *request) {
    if (!request->msgs || request->nmsgs > I2C_RDWR_IOCTL_MAX_MSGS) return fail(EINVAL);
    struct i2c_msg messages[I2C_RDWR_IOCTL_MAX_MSGS]; /* The kernel works on a copy too. */
    for (unsigned n = 0; n < request->nmsgs; n++) {
        messages[n] = request->msgs[n];
        if (messages[n].len > LONGEST_MESSAGE) return fail(EINVAL);
        if (messages[n].len && !messages[n].buf) return fail(EFAULT);
    }
    return transfer(messages, request->nmsgs) ?: (int)request->nmsgs;
}

/* Each SMBus transfer is a write of the command and perhaps more, a read, or both. */
static int smbus(unsigned client, const struct i2c_smbus_ioctl_data *request) {
    union i2c_smbus_data *const data = request->data;
    const unsigned size = request->size;
    const bool call = size == I2C_SMBUS_PROC_CALL || size == I2C_SMBUS_BLOCK_PROC_CALL;
    const bool reads = call || request->read_write == I2C_SMBUS_READ, writes = call || !reads;
    const bool bare = size == I2C_SMBUS_QUICK || (size == I2C_SMBUS_BYTE && writes);
    if (request->read_write > I2C_SMBUS_READ || (!data && !bare)) return fail(EINVAL);

    uint8_t word[2], *payload = NULL; /* Where the data is, whichever way it goes. */
    size_t length = 0;
    bool counted = false, checked = true;
    switch (size) {
    case I2C_SMBUS_QUICK:
        checked = false;
        break;
    case I2C_SMBUS_BYTE:
    case I2C_SMBUS_BYTE_DATA:
        if (!bare) length = 1, payload = &data->byte;
        break;
    case I2C_SMBUS_WORD_DATA:
    case I2C_SMBUS_PROC_CALL:
        word[0] = data->word, word[1] = data->word >> 8;
        length = 2, payload = word;
        break;
    case I2C_SMBUS_BLOCK_DATA:
    case I2C_SMBUS_BLOCK_PROC_CALL:
        if (writes && data->block[0] > I2C_SMBUS_BLOCK_MAX) return fail(EINVAL);
        length = 1 + data->block[0], payload = data->block, counted = true;
        break;
    case I2C_SMBUS_I2C_BLOCK_BROKEN:
    case I2C_SMBUS_I2C_BLOCK_DATA:
        length = reads && size == I2C_SMBUS_I2C_BLOCK_BROKEN ? I2C_SMBUS_BLOCK_MAX : data->block[0];
        if (length > I2C_SMBUS_BLOCK_MAX) return fail(EINVAL);
        payload = data->block + 1, checked = false;
        break;
    default:
        return fail(EINVAL);
    }
    if (checked && client & PEC) return fail(EOPNOTSUPP);

    uint8_t sent[2 + I2C_SMBUS_BLOCK_MAX] = {request->command}, received[1 + I2C_SMBUS_BLOCK_MAX] = {1};
    if (writes && length) memcpy(sent + 1, payload, length);
    struct i2c_msg messages[] = {
        message_for(client, true, (size != I2C_SMBUS_QUICK) + (writes ? length : 0), sent),
        message_for(client, false, counted ? sizeof received : length, received),
    };
    if (counted) messages[1].flags |= I2C_M_RECV_LEN;
    const bool no_command = reads && (size == I2C_SMBUS_QUICK || size == I2C_SMBUS_BYTE);
    if (transfer(messages + no_command, 1 + reads - no_command)) return -1;

    if (!reads || !payload) return 0;
    memcpy(payload, received, counted ? 1u + *received : length);
    if (payload == word) data->word = word[0] | word[1] << 8;
    if (size == I2C_SMBUS_I2C_BLOCK_BROKEN) data->block[0] = length;
    return 0;
}

int i2c_ioctl(int fd, unsigned request, void *argument) {
    const unsigned number = (uintptr_t)argument; /* Only an int is sure to have been passed. */
    switch (request) {
    case I2C_SLAVE:
    case I2C_SLAVE_FORCE:
        if (number > ADDRESS || (number > 0x7F && !(client_of(fd) & TEN_BITS))) return fail(EINVAL);
        return change_client(fd, ADDRESS, number);
    case I2C_TENBIT:
        return change_client(fd, TEN_BITS, number ? TEN_BITS : 0);
    case I2C_PEC:
        return change_client(fd, PEC, number ? PEC : 0);
    case I2C_RETRIES:
    case I2C_TIMEOUT:
        return number > INT_MAX ? fail(EINVAL) : 0;
    case I2C_FUNCS:
        if (!argument) return fail(EFAULT);
        return ask(FUNCTIONS, NULL, 0, argument, sizeof(unsigned long), NULL) < 0 ? -1 : 0;
    case I2C_RDWR:
        return argument ? read_write(argument) : fail(EFAULT);
    case I2C_SMBUS:
        return argument ? smbus(client_of(fd), argument) : fail(EFAULT);
    default:
        return fail(ENOTTY);
    }
}
