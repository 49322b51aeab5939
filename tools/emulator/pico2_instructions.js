// The instructions that MicroPython needs, and that rp2350js 2.0.1 lacks or gets wrong.
// Each function returns the cycles that an instruction took, or undefined if it is not one of its own.
"use strict";
const path = require("path");

const UNKNOWN = -1; // rp2350js then stops, and names the instruction.

// ADD Rd, PC is two bytes short there. Native code finds its exception handlers with it.
function addPc({ regs }, pc, opcode) {
  if ((opcode & 0xfff8) !== 0x4478) return undefined;
  regs.r[opcode & 7] += pc + 4;
  return 1;
}

// The FPU's VRINTR, VRINTZ, VRINTP and VRINTM
const toEven = (x) => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x));
const ROUNDINGS = new Map([
  [0xeeb60a40, toEven], [0xeeb60ac0, Math.trunc], [0xfeba0a40, Math.ceil], [0xfebb0a40, Math.floor],
]);

function round({ regs: { s } }, first, second) {
  const rounding = ROUNDINGS.get(((first << 16 | second) & 0xffbf0fd0) >>> 0);
  if (!rounding) return undefined;
  s[(second >> 12) << 1 | (first >> 6 & 1)] = rounding(s[(second & 15) << 1 | (second >> 5 & 1)]);
  return 1;
}

// The GPIO coprocessor's MCRR, with which the SDK moves pins
const SIO_OUT = 0xd0000010, SIO_OE = 0xd0000030, PUT = 0, SET = 8, CLEAR = 16, XOR = 24;

function movePins({ chip, regs: { r } }, first, second) {
  if (first >> 4 !== 0xec4) return UNKNOWN;
  const operation = second >> 4 & 15, register = second & 4 ? SIO_OE : SIO_OUT;
  const low = r[second >> 12], high = r[first & 15];
  if (operation < 4) chip.writeUint32(register + [PUT, XOR, SET, CLEAR][operation], low);
  else if (operation === 4) chip.writeUint32(register + (high & 1 ? SET : CLEAR), 1 << low);
  else return UNKNOWN;
  return 1;
}

// The coprocessor for doubles, as far as turning a float into a 64-bit integer needs it (machine.Timer).
// The steps between the operands and the result are skipped. The names are the SDK's.
const WXUP = 0x10, WYUP = 0x11, WXYU = 0x12, WXMS = 0x20, WXMO = 0x30, WXUC = 0x60, WXDC = 0x80;
const RXMS = 0x04, RYMS = 0x05, RDDS = 0x30, RDDM = 0x50, RDDG = 0xb0, RDUC = 0x33, PCMP = 0x30;
const words = new Uint32Array(2), double = new Float64Array(words.buffer), float = new Float32Array(words.buffer);
let x = 0, y = 0;

function calculateDoubles({ regs }, first, second) {
  const { r } = regs, code = second & 0xff, low = second >> 12, high = first & 15;
  if (first >> 4 === 0xec4) {
    words.set([r[low], r[high]]);
    if (code === WXUP || code === WXDC) x = double[0];
    else if (code === WYUP) y = double[0];
    else if (code === WXYU) x = float[0];
    else if (code === WXUC) [x, y] = [r[low], 0];
    else if (code !== WXMS && code !== WXMO) return UNKNOWN;
  } else if (first >> 4 === 0xec5) {
    const result = { [RDDS]: x - y, [RDDM]: x * y, [RDDG]: x, [RXMS]: 0, [RYMS]: 0 }[code];
    if (result === undefined) return UNKNOWN;
    double[0] = result;
    [r[low], r[high]] = words;
  } else if (first === 0xfe10 && code === PCMP) regs.N = false; // It is not in use.
  else if (first === 0xee10 && code === PCMP && low !== 15) r[low] = 0; // The SDK's start-up frees it so.
  else if (first === 0xee10 && code === RDUC) r[low] = Math.min(Math.max(x, 0), 2 ** 32 - 1);
  else if (code & 0x10) return UNKNOWN;
  return 1;
}

function coprocess(core, first, second) {
  const coprocessor = second >> 8 & 15;
  if (coprocessor === 0) return movePins(core, first, second);
  return coprocessor === 4 ? calculateDoubles(core, first, second) : round(core, first, second);
}

module.exports = function mend(library) {
  const thumb16 = require(path.join(library, "dist/cjs/cortex-m33/execute-thumb16"));
  const thumb32 = require(path.join(library, "dist/cjs/cortex-m33/execute-thumb32"));
  const { executeThumb16 } = thumb16, { executeThumb32 } = thumb32;
  thumb16.executeThumb16 = (core, pc, opcode) => addPc(core, pc, opcode) ?? executeThumb16(core, pc, opcode);
  thumb32.executeThumb32 = (core, pc, first, second) => {
    const ours = (first & 0xec00) === 0xec00 && pc >= 0x10000000; // The boot ROM runs well as it is.
    return (ours ? coprocess(core, first, second) : undefined) ?? executeThumb32(core, pc, first, second);
  };
};
