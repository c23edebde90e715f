/* The registers of the MSP430F1611 that the drivers use, named as in TI's user's guide (SLAU049).
 */
#ifndef CHIP_H
#define CHIP_H

#include <stdint.h>

#define REG8(address) (*(volatile uint8_t *)(address))
#define REG16(address) (*(volatile uint16_t *)(address))
#define SET(reg, bits) ((reg) = (uint8_t)((reg) | (bits)))
#define CLEAR(reg, bits) ((reg) = (uint8_t)((reg) & ~(bits)))

#define IE2 REG8(0x01)
#define IFG2 REG8(0x03)
#define ME2 REG8(0x05)
#define URX1 0x10u /* in those three: USART1 receives */
#define UTX1 0x20u /* and transmits */

#define P3SEL REG8(0x1B)

#define DCOCTL REG8(0x56)
#define BCSCTL1 REG8(0x57)
#define XT2OFF 0x80u

#define U1CTL REG8(0x78)
#define U1TCTL REG8(0x79)
#define U1MCTL REG8(0x7B)
#define U1BR0 REG8(0x7C)
#define U1BR1 REG8(0x7D)
#define U1RXBUF REG8(0x7E)
#define U1TXBUF REG8(0x7F)
#define SWRST 0x01u /* UxCTL */
#define CHAR 0x10u
#define SSEL_SMCLK 0x20u /* UxTCTL */

#define TACTL REG16(0x160)
#define TAR REG16(0x170)
#define TBCTL REG16(0x180)
#define TBR REG16(0x190)
#define TCLR 0x0004u /* TxCTL */
#define MC_CONTINUOUS 0x0020u
#define ID_8 0x00C0u
#define TSSEL_ACLK 0x0100u
#define TSSEL_SMCLK 0x0200u

/* The status register. The compiler ignores a "cc" clobber, so assembly names r2. */
#define GIE 0x08u
#define LPM0 0x10u
#define LPM3 0xD0u
#define SET_STATUS(bits) __asm__ volatile("bis %0, r2\n nop" : : "i"(bits) : "r2", "memory")
#define DISABLE_INTERRUPTS() __asm__ volatile("dint\n nop" : : : "r2", "memory")

/* In a handler: clear the sleep bits of the status word that the interrupt saved. */
#define WAKE_ON_RETURN() (((volatile uint16_t *)__builtin_frame_address(0))[1] &= ~LPM3)

#endif
