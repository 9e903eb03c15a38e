// Runs one core against a Lumatwin board, which is at the other end of the socket in argv.
"use strict";

const fs = require("node:fs");
const { Board } = require("./board.js");

/** Lines of JSON. Every call blocks, so nothing here depends on the wall clock. */
class Link {
  constructor(descriptor) {
    this.descriptor = descriptor;
    this.buffer = Buffer.alloc(1 << 16);
  }

  send(message) {
    fs.writeFileSync(this.descriptor, `${JSON.stringify(message)}\n`);
  }

  /** The two ends take turns, so a read never runs into the next line. */
  receive() {
    let line = "";
    while (!line.endsWith("\n")) {
      const length = fs.readSync(this.descriptor, this.buffer);
      if (!length) process.exit();
      line += this.buffer.latin1Slice(0, length);
    }
    return JSON.parse(line);
  }
}

function unpacked(image) {
  const chunks = image.chunks.map(([address, data]) => [address, Buffer.from(data, "base64")]);
  return { ...image, chunks };
}

const link = new Link(Number(process.argv[2]));
const { core, pins, clock, firmware, rom } = link.receive();
const { Core } = require(`./cores/${core}.js`);
const setup = { clock, firmware: unpacked(firmware), rom: rom && unpacked(rom) };
new Board(link, pins, (board) => new Core(board, setup)).run();
