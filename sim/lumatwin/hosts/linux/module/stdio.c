/*
 * The program's three streams are devices that pass straight to the host's descriptors, so no
 * terminal driver changes or delays their bytes. A fourth takes init's last word to the board.
 */
#include <os.h>

#include <asm/ioctls.h>
#include <asm/termbits.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/sched/signal.h>
#include <linux/slab.h>
#include <linux/unistd.h>

#include "lumatwin.h"

/* Where guest.py leaves them. */
#define HOST_STDIN 7
#define CHUNK 16384
#define PATIENCE_MS 10

extern long syscall(long number, ...);

static struct miscdevice streams[3];
static DECLARE_WAIT_QUEUE_HEAD(readers);

static int host_fd(struct file *file)
{
	return HOST_STDIN + ((struct miscdevice *)file->private_data - streams);
}

static bool host_is_ready(int fd, short events, int milliseconds)
{
	struct pollfd wanted = { .fd = fd, .events = events };

	return syscall(__NR_poll, &wanted, 1, milliseconds) > 0;
}

/* While anyone waits for input, each wait on our clock is matched by one on the wall clock. */
static void look_again(struct timer_list *unused)
{
	if (!waitqueue_active(&readers))
		return;
	if (!host_is_ready(HOST_STDIN, POLLIN, PATIENCE_MS))
		link_tell('W', NULL, 0);
	wake_up_interruptible(&readers);
}

static DEFINE_TIMER(input_timer, look_again);

static bool has_input(void)
{
	if (host_is_ready(HOST_STDIN, POLLIN, 0))
		return true;
	timer_reduce(&input_timer, jiffies + msecs_to_jiffies(PATIENCE_MS) - 1);
	return false;
}

static ssize_t read_stream(struct file *file, char __user *into, size_t length, loff_t *at)
{
	char *buffer;
	int result;

	if (!has_input() && file->f_flags & O_NONBLOCK)
		return -EAGAIN;
	if (wait_event_interruptible(readers, has_input()))
		return -ERESTARTSYS;
	buffer = kmalloc(CHUNK, GFP_KERNEL);
	if (!buffer)
		return -ENOMEM;
	result = os_read_file(HOST_STDIN, buffer, min_t(size_t, length, CHUNK));
	if (result > 0 && copy_to_user(into, buffer, result))
		result = -EFAULT;
	kfree(buffer);
	return result;
}

static __poll_t poll_input(struct file *file, poll_table *table)
{
	poll_wait(file, &readers, table);
	return has_input() ? EPOLLIN | EPOLLRDNORM : 0;
}

/* The whole guest stands still while the reader is behind, so the reader's pace changes nothing. */
static int write_to_host(int fd, const char __user *from, int length)
{
	char *buffer = memdup_user(from, length);
	int result;

	if (IS_ERR(buffer))
		return PTR_ERR(buffer);
	while ((result = os_write_file(fd, buffer, length)) == -EINTR || result == -EAGAIN)
		host_is_ready(fd, POLLOUT, -1);
	kfree(buffer);
	return result;
}

static ssize_t write_stream(struct file *file, const char __user *from, size_t length, loff_t *at)
{
	size_t done = 0;

	while (done < length) {
		int result = write_to_host(host_fd(file), from + done,
					   min_t(size_t, length - done, CHUNK));

		if (result == -EPIPE)
			send_sig(SIGPIPE, current, 0);
		if (result < 0)
			return done ?: result;
		done += result;
	}
	return done;
}

/* Enough for isatty() and a shell's line editor. */
static long control_terminal(struct file *file, unsigned int command, unsigned long argument)
{
	size_t size = command == TIOCGWINSZ ? 4 * sizeof(short) : sizeof(struct termios);
	void __user *user = (void __user *)argument;
	struct termios settings;

	switch (command) {
	case TCGETS:
	case TIOCGWINSZ:
		if (os_ioctl_generic(host_fd(file), command, (unsigned long)&settings))
			return -ENOTTY;
		return copy_to_user(user, &settings, size) ? -EFAULT : 0;
	case TCSETS:
	case TCSETSW:
	case TCSETSF:
		if (copy_from_user(&settings, user, size))
			return -EFAULT;
		return os_ioctl_generic(host_fd(file), command, (unsigned long)&settings);
	default:
		return -ENOTTY;
	}
}

static ssize_t write_last_word(struct file *file, const char __user *from, size_t length, loff_t *at)
{
	char *text = memdup_user(from, length);

	return IS_ERR(text) ? PTR_ERR(text) : link_tell('E', text, length);
}

static const struct file_operations input = {
	.read = read_stream,
	.poll = poll_input,
	.unlocked_ioctl = control_terminal,
};

static const struct file_operations output = {
	.write = write_stream,
	.unlocked_ioctl = control_terminal,
};

static const struct file_operations last_word = { .write = write_last_word };

static struct miscdevice streams[3] = {
	{ .minor = MISC_DYNAMIC_MINOR, .name = "host-stdin", .fops = &input },
	{ .minor = MISC_DYNAMIC_MINOR, .name = "host-stdout", .fops = &output },
	{ .minor = MISC_DYNAMIC_MINOR, .name = "host-stderr", .fops = &output },
};

static struct miscdevice ending = {
	.minor = MISC_DYNAMIC_MINOR, .name = "lumatwin-exit", .fops = &last_word
};

int stdio_add_streams(void)
{
	return misc_register(&streams[0]) ?: misc_register(&streams[1]) ?:
	       misc_register(&streams[2]) ?: misc_register(&ending);
}
