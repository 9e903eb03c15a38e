/*
 * The guest's clock leads, and the board catches up at each call. Each reply says when the board
 * must be called again at the latest.
 */
#include <irq_kern.h>
#include <os.h>

#include <linux/delay.h>
#include <linux/hrtimer.h>
#include <linux/sched/signal.h>

#include "lumatwin.h"

#define NUDGE_US 10000

struct request {
	u64 time;
	u32 kind, length;
};

struct reply {
	u64 time, next_call;
	s32 result;
	u32 signal;
};

static int link_fd;
static ktime_t start;
static struct hrtimer timer;
static struct task_struct *init;

static void move_all(char *data, size_t length, bool out)
{
	while (length) {
		int moved = out ? os_write_file(link_fd, data, length) :
				  os_read_file(link_fd, data, length);

		if (moved == -EINTR)
			continue;
		if (moved <= 0)
			panic("Lumatwin has gone");
		data += moved;
		length -= moved;
	}
}

int link_call(char kind, const void *data, size_t length, void *into, size_t room, ktime_t *done)
{
	struct request request = { .kind = kind, .length = length };
	struct reply reply;
	unsigned long flags;

	local_irq_save(flags);
	request.time = ktime_get() - start;
	move_all((char *)&request, sizeof(request), true);
	move_all((char *)data, length, true);
	move_all((char *)&reply, sizeof(reply), false);
	if (reply.result > 0) {
		BUG_ON(reply.result > room);
		move_all(into, reply.result, false);
	}
	hrtimer_start(&timer, start + reply.next_call, HRTIMER_MODE_ABS);
	if (reply.signal)
		send_sig(reply.signal, init, 1);
	local_irq_restore(flags);

	if (done)
		*done = start + reply.time;
	return reply.result;
}

static enum hrtimer_restart tick(struct hrtimer *unused)
{
	u16 line;

	while (link_call('T', NULL, 0, &line, sizeof(line), NULL) > 0)
		gpio_raise_interrupt(line);
	return HRTIMER_NORESTART;
}

/* Computing takes no time here, so a program that spins would stop the clock for ever. */
static irqreturn_t nudge(int irq, void *fd)
{
	char bytes[64];

	if (os_read_file((long)fd, bytes, sizeof(bytes)) == -EAGAIN)
		return IRQ_HANDLED;
	udelay(NUDGE_US);
	link_tell('N', NULL, 0);
	return IRQ_HANDLED;
}

int link_open(int calls, int nudges)
{
	int irq;

	link_fd = calls;
	init = current;
	start = ktime_get();
	hrtimer_init(&timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	timer.function = tick;
	irq = um_request_irq(UM_IRQ_ALLOC, nudges, IRQ_READ, nudge, 0, "lumatwin",
			     (void *)(long)nudges);
	return min(irq, 0);
}
