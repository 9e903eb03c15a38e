"""A microcontroller and its firmware as a host, in lock-step with the board.

The emulator leads, and queues what it does at its pins. It has the board catch up when it needs an
answer. `node/board.js` is the other end, and describes the messages.
"""
