/* The SHT11 temperature and humidity sensor, on its two-wire bus. It is powered only to measure. */
#include "drivers.h"
#include "wsn_fixed.h"

#define DATA 0x20u /* P1; open drain, so low is an output and high an input */
#define CLOCK 0x40u
#define POWER 0x80u

#define MEASURE_TEMPERATURE 0x03u /* 14 bits, in up to 320 ms */
#define MEASURE_HUMIDITY 0x05u    /* 12 bits, in up to 80 ms */

static void set_data(bool high)
{
    if (high)
        CLEAR(P1DIR, DATA);
    else
        SET(P1DIR, DATA);
}

/* The CRC-8 (x^8 + x^5 + x^4 + 1) of a transmission so far, mirrored as the sensor sends it. */
static uint8_t crc;

/* One clock pulse with our side of the data line as given. Returns the line's level. */
static bool exchange_bit(bool high)
{
    bool level;

    set_data(high);
    SET(P1OUT, CLOCK);
    level = high && P1IN & DATA;
    CLEAR(P1OUT, CLOCK);
    set_data(true);
    return level;
}

static void add_to_crc(bool bit)
{
    bool odd = (crc ^ bit) & 1;

    crc >>= 1;
    if (odd)
        crc ^= 0x8C;
}

static uint8_t read_byte(bool acknowledge)
{
    uint8_t byte = 0;

    for (uint8_t count = 0; count < 8; count++) {
        bool bit = exchange_bit(true);

        byte = (uint8_t)(byte << 1 | bit);
        add_to_crc(bit);
    }
    exchange_bit(!acknowledge);
    return byte;
}

static void start_transmission(void)
{
    SET(P1OUT, CLOCK);
    set_data(false);
    CLEAR(P1OUT, CLOCK);
    SET(P1OUT, CLOCK);
    set_data(true);
    CLEAR(P1OUT, CLOCK);
}

/* The raw count, or -1 if the sensor is absent, garbled or slower than `patience` * 10 ms. */
static int16_t converse(uint8_t command, uint8_t patience)
{
    uint8_t high, low, expected;

    start_transmission();
    crc = 0;
    for (uint8_t bit = 0x80; bit; bit >>= 1) {
        exchange_bit(command & bit);
        add_to_crc(command & bit);
    }
    if (exchange_bit(true))
        return -1;
    do {
        if (!patience--)
            return -1;
        sleep_for(MILLISECONDS(10));
    } while (P1IN & DATA);
    high = read_byte(true);
    low = read_byte(true);
    expected = crc;
    return read_byte(false) == expected ? (int16_t)((high & 0x3F) << 8 | low) : -1;
}

static int16_t measure(uint8_t command, uint8_t patience)
{
    int16_t count;

    SET(P1OUT, POWER);
    sleep_for(MILLISECONDS(12));
    count = converse(command, patience);
    CLEAR(P1OUT, POWER);
    return count;
}

int32_t board_temperature(void)
{
    int16_t count = measure(MEASURE_TEMPERATURE, 32);

    if (count < 0)
        return BOARD_NO_READING;
    return (int32_t)count * 10 - 39600; /* at a supply of 3 V */
}

/* The data sheet's -2.0468 + 0.0367 n - 1.5955e-6 n^2 + (T - 25) (0.01 + 0.00008 n). */
int32_t board_humidity(void)
{
    int32_t temperature = board_temperature(), n = measure(MEASURE_HUMIDITY, 8);

    if (temperature == BOARD_NO_READING || n < 0 || n > 4095)
        return BOARD_NO_READING;
    return -2047 + wsn_mul_q16(n * 64, 37581) - wsn_mul_q16(wsn_mul_q16(n * n, 6692), 1024) +
           wsn_mul_q16(temperature - 25000, (uint16_t)(655 + wsn_mul_q16(n * 8, 42950)));
}
