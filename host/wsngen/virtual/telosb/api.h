/* The emulator as Python sees it. cffi reads this file too, so it has no preprocessor lines.
 * Times are picoseconds. Each mote has a clock of its own, and the air has one for all. */

typedef struct mote mote;
typedef struct air air;

/* What the world does to a mote, and what can be seen of it. */
typedef struct {
    double crystal_ppm;
    double dco_factor; /* this chip's DCO against the typical one */
    double celsius, humidity, light_lux, solar_lux, supply_volts;
    bool sensor_absent;

    uint64_t now;
    uint64_t cycles;                                    /* of the CPU */
    uint64_t computing, radio_idle, listening, sending; /* time spent */
    uint64_t spoke_at;                                  /* the end of the last serial byte */
    uint32_t to_say;                                    /* serial bytes not yet read */
    uint16_t lowest_stack;
    uint16_t watchdog_resets;
    uint8_t leds;
    bool radio_powered;
    const char *fault; /* once set, the mote stands still; fault_value goes in its braces */
    uint32_t fault_value;
    uint16_t registers[16];
    uint8_t memory[65536];
} mote_view;

size_t mote_bytes(void);
mote_view *mote_view_of(mote *m);

/* A mote starts as zeroed memory, switched off. Its RAM is scrambled by `mote_power_on`. */
void mote_power_on(mote *m);
void mote_reset(mote *m);
void mote_halt(mote *m); /* as by a lack of power or a reset line held low */

/* Run a mote that is in no air. */
void mote_run(mote *m, uint64_t duration);

/* Execute one instruction, and return its cycles. */
unsigned mote_step(mote *m);

/* The far end of the serial line, at 115,200 baud. Both return the bytes that they moved. */
size_t mote_serial_write(mote *m, const uint8_t *bytes, size_t count);
size_t mote_serial_read(mote *m, uint8_t *bytes, size_t capacity);

typedef struct {
    uint64_t start; /* of the preamble, by the air's clock */
    uint32_t sender;
    uint8_t channel;
    uint8_t length;
    uint8_t bytes[127]; /* with the checksum */
} air_frame;

/* The caller owns the arrays. The two matrices are [sender][receiver]. */
typedef struct {
    uint32_t places;
    mote **motes;           /* by place, null where there is none; set by air_join */
    const uint64_t *chance; /* delivery times 2^32; any above 0 also disturbs */
    const uint8_t *wanted;  /* whether the receiver's plan listens to the sender */
    uint64_t seed;
    uint64_t now;
    uint64_t frames;     /* sent so far */
    uint64_t collisions; /* wanted frames that another overlapped at their receiver */
    uint32_t log_size;
    air_frame *log; /* a ring: frame k is at k % log_size */
} air_view;

size_t air_bytes(void);
air_view *air_view_of(air *a);
void air_join(air *a, uint32_t place, mote *m);
void air_leave(air *a, uint32_t place);

/* Run until the time has come, a mote has a fault, or half of the log is new. */
void air_run(air *a, uint64_t until);

/* The first place from `place` on whose mote has a fault or serial bytes to read, or `places`. */
uint32_t air_next_news(const air *a, uint32_t place);
