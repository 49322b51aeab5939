// An RP2350 on rp2350js, for pico2.py. Each pin change and bus byte is a question to Python's chip models:
// a line of JSON on standard output, answered by one on standard input.
"use strict";
const fs = require("fs");
const path = require("path");

const [library, uf2, pinsJson] = process.argv.slice(2);
const pins = JSON.parse(pinsJson);
const { RP2350, USBCDC, ConsoleLogger, GPIOPinState, I2CMode } = require(path.join(library, "dist/cjs"));
require("./pico2_instructions")(library);

const FUNCTION_PWM = 4, IO_BANK0 = 0x40028, PLL_SYS = 0x40050, LOG_ERRORS = 3;
const IC_RAW_INTR_STAT = 0x34, TX_EMPTY = 1 << 4, IC_SDA_HOLD = 0x7c, SSPCR0 = 0, SSPCPSR = 0x10;

const mcu = new RP2350({ coreArch: "arm" });
mcu.logger = new ConsoleLogger(LOG_ERRORS, true);
const cpuHz = () => mcu.peripherals[PLL_SYS].foutpostdiv;
const answer = Buffer.alloc(1 << 16);
let phiHz = 0, phiHigh = false, fltbHigh = false;

function ask(...question) {
  fs.writeSync(1, JSON.stringify([mcu.clock.nanos, ...question]) + "\n");
  let length = 0;
  do {
    const count = fs.readSync(0, answer, length, answer.length - length);
    if (!count) process.exit();
    length += count;
  } while (answer[length - 1] !== 10);
  const [result, hz, fltb] = JSON.parse(answer.toString("latin1", 0, length));
  if (fltb !== fltbHigh) mcu.gpio[pins.fltb].setInputValue((fltbHigh = fltb));
  if (hz !== phiHz) {
    phiHz = hz;
    phiAlarm.cancel();
    if (hz) togglePhi();
  }
  return result;
}

function togglePhi() {
  mcu.gpio[pins.phi].setInputValue((phiHigh = !phiHigh));
  phiAlarm.schedule(0.5e9 / phiHz);
}
const phiAlarm = mcu.clock.createAlarm(togglePhi);

function afterWrites(peripheral, action) {
  const write = peripheral.writeUint32.bind(peripheral);
  peripheral.writeUint32 = (offset, value) => {
    write(offset, value);
    action(offset, value);
  };
}

// rp2350js mistakes the addresses of the pins' interrupt registers. Each has four bits for each of 8 pins.
function mendPinInterrupts() {
  const INTR = 0x230, INTE = 0x248, INTS = 0x278, BANK_BYTES = 0x18;
  const io = mcu.peripherals[IO_BANK0], read = io.readUint32.bind(io), write = io.writeUint32.bind(io);
  const bankOf = (offset) => [INTR, INTE, INTS].find((bank) => offset >= bank && offset < bank + BANK_BYTES);
  const pinsOf = (bank, offset) => mcu.gpio.slice(2 * (offset - bank)).slice(0, 8);
  io.readUint32 = (offset) => {
    const bank = bankOf(offset);
    if (!bank) return read(offset);
    const bits = (pin) => (bank === INTE ? 15 : pin.irqStatus) & (bank === INTR ? 15 : pin.irqEnableMask);
    return pinsOf(bank, offset).reduce((word, pin, at) => word | bits(pin) << 4 * at, 0) >>> 0;
  };
  io.writeUint32 = (offset, value) => {
    const bank = bankOf(offset);
    if (!bank) return write(offset, value);
    pinsOf(bank, offset).forEach((pin, at) => {
      if (bank === INTR) pin.updateIRQValue(io.rawWriteValue >> 4 * at & 15);
      if (bank === INTE) pin.irqEnableMask = value >> 4 * at & 15;
    });
    mcu.updateIOInterrupt();
  };
}

// Clocks reach the panel as frequencies; only PHI has edges.
function wireSignals() {
  function wave(number) {
    const pin = mcu.gpio[number], { csr, cc, top, div } = mcu.pwm.channels[number >> 1 & 7];
    if (pin.functionSelect !== FUNCTION_PWM) return [pin.value <= GPIOPinState.High ? pin.value : null, 0];
    if (!(csr & 1)) return [0, 0];
    return [Math.min(1, (cc >>> 16 * (number & 1) & 0xffff) / (top + 1)), cpuHz() / (div / 16) / (top + 1)];
  }
  const drive = () => Object.entries(pins.nets).forEach(([net, number]) => ask("drive", net, ...wave(number)));
  for (const channel of mcu.pwm.channels)
    channel.alarmA.enable = channel.alarmB.enable = channel.alarmBottom.enable = false;
  for (const number of Object.values(pins.nets)) mcu.gpio[number].addListener(drive);
  afterWrites(mcu.pwm, drive);
  afterWrites(mcu.peripherals[IO_BANK0], (offset) => offset < 0x180 && drive());
}

function wireI2c() {
  const i2c = mcu.i2c[pins.sda >> 1 & 1];
  for (const line of [pins.sda, pins.scl]) mcu.gpio[line].setInputValue(true);
  afterWrites(i2c, (offset, value) => { // The SDK sets the hold time after the clock's periods.
    if (offset === IC_SDA_HOLD)
      ask("i2c_timing", cpuHz() / (i2c.sclLowPeriod + i2c.sclHighPeriod), (value & 0xffff) * 1e9 / cpuHz());
  });
  const read = i2c.readUint32.bind(i2c); // Bytes take no time here; rp2350js forgets the flag after a NACK.
  i2c.readUint32 = (offset) => read(offset) | (offset === IC_RAW_INTR_STAT ? TX_EMPTY : 0);
  i2c.onConnect = (address, mode) => i2c.completeConnect(ask("i2c_start", address, mode === I2CMode.Read));
  i2c.onWriteByte = (byte) => i2c.completeWrite(ask("i2c_write", byte));
  i2c.onReadByte = () => i2c.completeRead(ask("i2c_read"));
  i2c.onStop = () => {
    ask("i2c_stop");
    i2c.completeStop();
  };
}

function wireSpi() {
  const spi = mcu.spi[pins.sck >> 3 & 1];
  for (const pin of pins.selects)
    mcu.gpio[pin].addListener((state) => ask(state === GPIOPinState.Low ? "spi_select" : "spi_deselect", pin));
  spi.onTransmit = (byte) => {
    const control = spi.readUint32(SSPCR0), mode = (control >> 5 & 2) | (control >> 7 & 1);
    const hz = cpuHz() / spi.readUint32(SSPCPSR) / (1 + (control >> 8));
    mcu.clock.createAlarm(() => spi.completeTransmit(ask("spi_exchange", byte, hz, mode))).schedule(8e9 / hz);
  };
}

// The second core and the PIO blocks are unused, and would take most of the time.
function run(nanos) {
  const core = mcu.core[0], { clock } = mcu;
  let running = true;
  clock.createAlarm(() => (running = false)).schedule(nanos);
  while (running)
    clock.tick(core.waiting ? clock.nanosToNextAlarm : core.executeInstruction() * 1e9 / mcu.clkSys);
}

mcu.loadFirmware(uf2);
mendPinInterrupts();
wireSignals();
pins.selects.length ? wireSpi() : wireI2c();
const console_ = new USBCDC(mcu.usbCtrl);
let connected = false, written = [];
console_.onDeviceConnected = () => (connected = true);
console_.onSerialData = (bytes) => written.push(...bytes);
for (;;) {
  const [nanos, bytes] = ask("turn", connected, written, console_.txFIFO.size - console_.txFIFO.itemCount);
  written = [];
  bytes.forEach((byte) => console_.sendSerialByte(byte));
  run(nanos);
}
