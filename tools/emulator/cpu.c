// The Cortex-M0+ instructions that touch only registers and memory, behind the RP2040's flash cache.
// cpu.py calls run(), and does whatever that stops at. Cycle counts are rp2040py's, plus the cache's misses.
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;

enum { SP = 13, LR = 14, PC = 15 };
enum { CACHE_SETS = 1024, LINE_BYTES = 8, STEADY_SLOTS = 4 };
enum { ROM_BYTES = 0x4000, FLASH = 0x10000000, FLASH_BYTES = 0x1000000, RAM = 0x20000000, RAM_BYTES = 0x42000 };
enum { USB_RAM = 0x50100000, USB_RAM_BYTES = 0x1000, USB_CONTROL_BYTES = 0x100 };
enum { TIMERAWH = 0x40054024, TIMERAWL = 0x40054028 };
#define SIO 0xD0000000u

// Why run() returned. cpu.py has the same list and the same structure.
typedef enum { GO_ON, LOAD, STORE, OTHER, UNALIGNED } Stop;

typedef struct {
    u32 *r;
    u8 *rom, *flash, *ram, *usb_ram;
    uint64_t misses;
    u32 miss_cycles;
    u32 cycles;                             // Of this run, up to the instruction that stopped it
    u32 address, size, value, access_cycles; // Of a LOAD, whose `value` is its register's number, or a STORE
    u32 n, z, c, v, primask, ipsr;
    u32 interrupt_waits;                    // So stop when PRIMASK is cleared.
    u32 steady_count, steady_address[STEADY_SLOTS], steady_value[STEADY_SLOTS];
    u32 spinlocks, dividend, divisor, quotient, remainder, divider_dirty;
    u32 lines[CACHE_SETS][2];               // The one that was used last is first.
} Cpu;

static inline void through_cache(Cpu *cpu, u32 address) {
    u32 line = address / LINE_BYTES, *ways = cpu->lines[line % CACHE_SETS];
    if (ways[0] == line) return;
    if (ways[1] != line) {
        cpu->misses++;
        cpu->cycles += cpu->miss_cycles;
    }
    ways[1] = ways[0];
    ways[0] = line;
}

static inline u8 *writable(Cpu *cpu, u32 address) {
    if (address - RAM < RAM_BYTES) return cpu->ram + (address - RAM);
    if (address >= USB_RAM + USB_CONTROL_BYTES && address < USB_RAM + USB_RAM_BYTES)
        return cpu->usb_ram + (address - USB_RAM);
    return NULL;
}

static inline u8 *readable(Cpu *cpu, u32 address) {
    if (address - FLASH < FLASH_BYTES) {
        through_cache(cpu, address);
        return cpu->flash + (address - FLASH);
    }
    if (address - RAM < RAM_BYTES) return cpu->ram + (address - RAM);
    if (address < ROM_BYTES) return cpu->rom + address;
    if (address - USB_RAM < USB_RAM_BYTES) return cpu->usb_ram + (address - USB_RAM);
    return NULL;
}

static inline u32 get(const u8 *at, u32 size) {
    u16 half;
    u32 word;
    if (size == 1) return *at;
    if (size == 2) return memcpy(&half, at, 2), half;
    return memcpy(&word, at, 4), word;
}

static void divide(Cpu *cpu, bool is_signed) {
    int64_t a = is_signed ? (int64_t)(int32_t)cpu->dividend : cpu->dividend;
    int64_t b = is_signed ? (int64_t)(int32_t)cpu->divisor : cpu->divisor;
    cpu->quotient = b ? a / b : a < 0 ? 1 : -1;
    cpu->remainder = b ? a % b : a;
}

// The registers that are read too often to leave to Python: the timer, the divider, the spinlocks, and
// status registers that cpu.py has just read.
static bool read_register(Cpu *cpu, u32 address, double now_us, u32 *value) {
    if (address - (SIO + 0x100) < 0x80) {
        u32 lock = 1u << (address / 4 & 31);
        *value = lock & ~cpu->spinlocks;
        cpu->spinlocks |= lock;
        return true;
    }
    switch (address) {
    case TIMERAWH: *value = (uint64_t)now_us >> 32; return true;
    case TIMERAWL: *value = (uint64_t)now_us; return true;
    case SIO: *value = 0; return true; // CPUID
    case SIO + 0x60: case SIO + 0x68: *value = cpu->dividend; return true;
    case SIO + 0x64: case SIO + 0x6C: *value = cpu->divisor; return true;
    case SIO + 0x70: *value = cpu->quotient; cpu->divider_dirty = 0; return true;
    case SIO + 0x74: *value = cpu->remainder; return true;
    case SIO + 0x78: *value = cpu->divider_dirty << 1 | 1; return true;
    }
    for (u32 slot = 0; slot < cpu->steady_count; slot++)
        if (cpu->steady_address[slot] == address) return *value = cpu->steady_value[slot], true;
    return false;
}

static bool write_register(Cpu *cpu, u32 address, u32 value) {
    if (address - (SIO + 0x100) < 0x80) return cpu->spinlocks &= ~(1u << (address / 4 & 31)), true;
    switch (address) {
    case SIO + 0x60: case SIO + 0x68: cpu->dividend = value; divide(cpu, address & 8); break;
    case SIO + 0x64: case SIO + 0x6C: cpu->divisor = value; divide(cpu, address & 8); break;
    case SIO + 0x70: cpu->quotient = value; break;
    case SIO + 0x74: cpu->remainder = value; break;
    default: return false;
    }
    cpu->divider_dirty = 1;
    return true;
}

static inline u32 nz(Cpu *cpu, u32 result) {
    cpu->n = result >> 31;
    cpu->z = !result;
    return result;
}

static inline u32 add(Cpu *cpu, u32 a, u32 b, u32 carry) {
    uint64_t sum = (uint64_t)a + b + carry;
    cpu->c = sum >> 32;
    cpu->v = ((a ^ (u32)sum) & (b ^ (u32)sum)) >> 31;
    return nz(cpu, sum);
}

static inline u32 subtract(Cpu *cpu, u32 a, u32 b) { return add(cpu, a, ~b, 1); }

static inline u32 shift_left(Cpu *cpu, u32 value, u32 by) {
    uint64_t wide = by > 32 ? 0 : (uint64_t)value << by;
    if (by) cpu->c = wide >> 32 & 1;
    return nz(cpu, wide);
}

// A signed value gives the arithmetic shift.
static inline u32 shift_right(Cpu *cpu, int64_t value, u32 by) {
    if (by > 33) by = 33;
    if (by) cpu->c = value >> (by - 1) & 1;
    return nz(cpu, value >> by);
}

static inline u32 rotate_right(Cpu *cpu, u32 value, u32 by) {
    value = value >> (by & 31) | value << (-by & 31);
    if (by) cpu->c = value >> 31;
    return nz(cpu, value);
}

static inline bool holds(Cpu *cpu, u32 condition) {
    bool result;
    switch (condition >> 1) {
    case 0: result = cpu->z; break;
    case 1: result = cpu->c; break;
    case 2: result = cpu->n; break;
    case 3: result = cpu->v; break;
    case 4: result = cpu->c && !cpu->z; break;
    case 5: result = cpu->n == cpu->v; break;
    default: result = cpu->n == cpu->v && !cpu->z;
    }
    return result ^ (condition & 1);
}

static inline void calculate(Cpu *cpu, u32 operation, u32 *rd, u32 m) {
    switch (operation) {
    case 0: *rd = nz(cpu, *rd & m); break;
    case 1: *rd = nz(cpu, *rd ^ m); break;
    case 2: *rd = shift_left(cpu, *rd, m & 255); break;
    case 3: *rd = shift_right(cpu, *rd, m & 255); break;
    case 4: *rd = shift_right(cpu, (int32_t)*rd, m & 255); break;
    case 5: *rd = add(cpu, *rd, m, cpu->c); break;
    case 6: *rd = add(cpu, *rd, ~m, cpu->c); break;
    case 7: *rd = rotate_right(cpu, *rd, m & 255); break;
    case 8: nz(cpu, *rd & m); break;
    case 9: *rd = subtract(cpu, 0, m); break;
    case 10: subtract(cpu, *rd, m); break;
    case 11: add(cpu, *rd, m, 0); break;
    case 12: *rd = nz(cpu, *rd | m); break;
    case 13: *rd = nz(cpu, *rd * m); break;
    case 14: *rd = nz(cpu, *rd & ~m); break;
    case 15: *rd = nz(cpu, ~m);
    }
}

// SIO takes no wait state, the APB bus takes several.
static inline u32 access_cycles(u32 address, bool write) {
    return address >> 28 == 0xD ? 1 : address >> 28 == 4 ? 4 + write : 2;
}

#define BITS(low, count) (op >> (low) & ((1u << (count)) - 1))
#define SIGNED(value, bits) ((int32_t)((value) << (32 - (bits))) >> (32 - (bits)))
#define ANY(high) (high) << 2 ... ((high) << 2 | 3) // The cases of an instruction's top five bits
#define LOADS(bytes, from, to) size = bytes, address = from, rt = to; goto load
#define STORES(bytes, to, from) size = bytes, address = to, rt = from; goto store

// Runs for `budget` cycles, or up to an instruction that needs Python. An OTHER one has not begun.
Stop run(Cpu *cpu, u32 budget, double timer_us, double us_per_cycle) {
    u32 *restrict r = cpu->r;
    for (cpu->cycles = 0; cpu->cycles < budget;) {
        u32 pc = r[PC] & ~1u, next = pc + 2, cycles = 1, address, size, rt;
        u8 *at = readable(cpu, pc);
        if (!at) return OTHER;
        if (cpu->cycles >= budget) break; // An event fell due during the miss.
        u32 op = get(at, 2), *rd = &r[BITS(0, 3)], *upper = &r[BITS(8, 3)], n = r[BITS(3, 3)];

        switch (op >> 9) {
        case ANY(0): *rd = shift_left(cpu, n, BITS(6, 5)); break;
        case ANY(1): *rd = shift_right(cpu, n, BITS(6, 5) ?: 32); break;
        case ANY(2): *rd = shift_right(cpu, (int32_t)n, BITS(6, 5) ?: 32); break;
        case 0x0C: *rd = add(cpu, n, r[BITS(6, 3)], 0); break;
        case 0x0D: *rd = subtract(cpu, n, r[BITS(6, 3)]); break;
        case 0x0E: *rd = add(cpu, n, BITS(6, 3), 0); break;
        case 0x0F: *rd = subtract(cpu, n, BITS(6, 3)); break;
        case ANY(4): *upper = nz(cpu, BITS(0, 8)); break;
        case ANY(5): subtract(cpu, *upper, BITS(0, 8)); break;
        case ANY(6): *upper = add(cpu, *upper, BITS(0, 8), 0); break;
        case ANY(7): *upper = subtract(cpu, *upper, BITS(0, 8)); break;
        case 0x20 ... 0x21: calculate(cpu, BITS(6, 4), rd, n); break;
        case 0x22 ... 0x23: { // ADD, CMP, MOV, BX and BLX, on any register
            u32 d = BITS(7, 1) << 3 | BITS(0, 3), value = BITS(3, 4) == PC ? pc + 4 : r[BITS(3, 4)];
            if (BITS(8, 2) == 1) {
                subtract(cpu, r[d], value);
                break;
            }
            if (BITS(8, 2) == 0) value += d == PC ? pc + 4 : r[d];
            if (BITS(8, 2) == 3) {
                if (value >> 28 == 0xF) return OTHER; // The return from an interrupt
                if (BITS(7, 1)) r[LR] = next | 1;
                d = PC;
            }
            if (d == PC) next = value & ~1u, cycles = 2;
            else r[d] = d == SP ? value & ~3u : value;
            break;
        }
        case ANY(9): LOADS(4, ((pc + 4) & ~3u) + 4 * BITS(0, 8), BITS(8, 3));
        case 0x28: STORES(4, n + r[BITS(6, 3)], BITS(0, 3));
        case 0x29: STORES(2, n + r[BITS(6, 3)], BITS(0, 3));
        case 0x2A: STORES(1, n + r[BITS(6, 3)], BITS(0, 3));
        case 0x2C: LOADS(4, n + r[BITS(6, 3)], BITS(0, 3));
        case 0x2D: LOADS(2, n + r[BITS(6, 3)], BITS(0, 3));
        case 0x2E: LOADS(1, n + r[BITS(6, 3)], BITS(0, 3));
        case 0x2B: case 0x2F: // LDRSB, LDRSH
            size = 1 + BITS(11, 1), address = n + r[BITS(6, 3)];
            if (address & (size - 1) || !(at = readable(cpu, address))) return OTHER;
            *rd = SIGNED(get(at, size), 8 * size), cycles = 2;
            break;
        case ANY(12): STORES(4, n + 4 * BITS(6, 5), BITS(0, 3));
        case ANY(13): LOADS(4, n + 4 * BITS(6, 5), BITS(0, 3));
        case ANY(14): STORES(1, n + BITS(6, 5), BITS(0, 3));
        case ANY(15): LOADS(1, n + BITS(6, 5), BITS(0, 3));
        case ANY(16): STORES(2, n + 2 * BITS(6, 5), BITS(0, 3));
        case ANY(17): LOADS(2, n + 2 * BITS(6, 5), BITS(0, 3));
        case ANY(18): STORES(4, r[SP] + 4 * BITS(0, 8), BITS(8, 3));
        case ANY(19): LOADS(4, r[SP] + 4 * BITS(0, 8), BITS(8, 3));
        case ANY(20): *upper = ((pc + 4) & ~3u) + 4 * BITS(0, 8); break;
        case ANY(21): *upper = r[SP] + 4 * BITS(0, 8); break;
        case 0x58:
            if (BITS(8, 1)) return OTHER;
            r[SP] += BITS(7, 1) ? -4 * BITS(0, 7) : 4 * BITS(0, 7);
            break;
        case 0x59: // SXTH, SXTB, UXTH, UXTB
            if (BITS(8, 1)) return OTHER;
            *rd = BITS(7, 1) ? (BITS(6, 1) ? (u8)n : (u16)n) : (BITS(6, 1) ? (int8_t)n : (int16_t)n);
            break;
        case 0x5A: // PUSH
            size = 4 * __builtin_popcount(BITS(0, 9));
            if (!(at = writable(cpu, r[SP] - size)) || !writable(cpu, r[SP] - 4)) return OTHER;
            for (u32 list = BITS(0, 8); list; list &= list - 1, at += 4, cycles++)
                memcpy(at, &r[__builtin_ctz(list)], 4);
            if (BITS(8, 1)) memcpy(at, &r[LR], 4);
            r[SP] -= size;
            break;
        case 0x5B: // CPSIE, CPSID
            if ((op & ~0x10) != 0xB662) return OTHER;
            cpu->primask = BITS(4, 1);
            if (!cpu->primask && cpu->interrupt_waits) budget = 0;
            break;
        case 0x5D: // REV; rp2040py has the rarer ones.
            if (BITS(6, 3)) return OTHER;
            *rd = __builtin_bswap32(n);
            break;
        case 0x5E: // POP
            size = 4 * __builtin_popcount(BITS(0, 9));
            if (!(at = writable(cpu, r[SP])) || !writable(cpu, r[SP] + size - 4)) return OTHER;
            if (BITS(8, 1)) next = get(at + size - 4, 4) & ~1u, cycles += 2;
            if (next >> 28 == 0xF) return OTHER;
            for (u32 list = BITS(0, 8); list; list &= list - 1, at += 4, cycles++)
                r[__builtin_ctz(list)] = get(at, 4);
            r[SP] += size;
            break;
        case 0x5F: // NOP; the other hints wait or wake.
            if (op != 0xBF00) return OTHER;
            break;
        case ANY(24): // STMIA
            size = 4 * __builtin_popcount(BITS(0, 8)), address = *upper;
            if (address & 3 || !(at = writable(cpu, address)) || !writable(cpu, address + size - 4)) return OTHER;
            for (u32 list = BITS(0, 8); list; list &= list - 1, at += 4, cycles++)
                memcpy(at, &r[__builtin_ctz(list)], 4);
            *upper += size;
            break;
        case ANY(25): // LDMIA
            size = 4 * __builtin_popcount(BITS(0, 8)), address = *upper;
            if (address & 3 || !readable(cpu, address) || !readable(cpu, address + size - 4)) return OTHER;
            *upper += size;
            for (u32 list = BITS(0, 8); list; list &= list - 1, address += 4, cycles++)
                r[__builtin_ctz(list)] = get(readable(cpu, address), 4);
            break;
        case 0x68 ... 0x6E:
            if (holds(cpu, BITS(8, 4))) next = pc + 4 + 2 * SIGNED(op, 8), cycles = 2;
            break;
        case ANY(28): next = pc + 4 + 2 * SIGNED(op, 11), cycles = 2; break;
        case ANY(30): { // The 32-bit instructions
            if (!(at = readable(cpu, next))) return OTHER;
            u32 second = get(at, 2);
            next += 2, cycles = 3;
            if ((second & 0xD000) == 0xD000) { // BL
                u32 flips = ~((second >> 12 & 2) | (second >> 11 & 1)) & 3;
                r[LR] = next | 1;
                next += (SIGNED(op, 11) * 4096 + 2 * (second & 0x7FF)) ^ flips << 22;
            } else if (op == 0xF3EF && (second & 0xF8FF) == 0x8010) {
                r[second >> 8 & 7] = cpu->primask;
            } else if (op == 0xF3EF && (second & 0xF8FF) == 0x8005) {
                r[second >> 8 & 7] = cpu->ipsr;
            } else if (op >> 4 == 0xF38 && second == 0x8810) {
                cpu->primask = r[BITS(0, 4)] & 1;
                if (!cpu->primask && cpu->interrupt_waits) budget = 0;
            } else if (op != 0xF3BF) { // A barrier does nothing here.
                return OTHER;
            }
            break;
        }
        default: return OTHER;

        load:
            cycles = access_cycles(address, false);
            if (address & (size - 1)) return cpu->address = address, UNALIGNED;
            if ((at = readable(cpu, address))) r[rt] = get(at, size);
            else if (size != 4 || !read_register(cpu, address, timer_us + cpu->cycles * us_per_cycle, &r[rt])) {
                cpu->address = address, cpu->size = size, cpu->value = rt, cpu->access_cycles = cycles;
                return r[PC] = next, LOAD;
            }
            break;
        store:
            cycles = access_cycles(address, true);
            if (address & (size - 1)) return cpu->address = address, UNALIGNED;
            if ((at = writable(cpu, address))) {
                if (size == 4) memcpy(at, &r[rt], 4);
                else if (size == 2) memcpy(at, &r[rt], 2);
                else *at = r[rt];
            } else if (!write_register(cpu, address, r[rt])) {
                cpu->address = address, cpu->size = size, cpu->value = r[rt], cpu->access_cycles = cycles;
                return r[PC] = next, STORE;
            }
        }
        r[PC] = next;
        cpu->cycles += cycles;
    }
    return GO_ON;
}
