/* The operations of base/vector.h, for the NEON of aarch64. */
#pragma once

#include <arm_neon.h>

/* NOLINTBEGIN(bugprone-macro-parentheses): `type` and `native` are types */
#define BINARY(type, name, native, operation)                                                      \
    static inline type name(type a, type b)                                                        \
    {                                                                                              \
        return (type)operation((native)a, (native)b);                                              \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

BINARY(vi8, vi8_add_sat, int8x16_t, vqaddq_s8)
BINARY(vi8, vi8_sub_sat, int8x16_t, vqsubq_s8)
BINARY(vi8, vu8_sub_sat, uint8x16_t, vqsubq_u8)
BINARY(vi8, vi8_min, int8x16_t, vminq_s8)
BINARY(vi8, vi8_max, int8x16_t, vmaxq_s8)
BINARY(vi8, vu8_min, uint8x16_t, vminq_u8)
BINARY(vi8, vu8_max, uint8x16_t, vmaxq_u8)
BINARY(vi16, vi16_min, int16x8_t, vminq_s16)
BINARY(vi16, vi16_max, int16x8_t, vmaxq_s16)
BINARY(vi16, vi16_mul_q15, int16x8_t, vqrdmulhq_s16)
BINARY(vi16, vu16_sub_sat, uint16x8_t, vqsubq_u16)
BINARY(vu16, vu16_mean, uint16x8_t, vrhaddq_u16)

#undef BINARY

static inline vi8 vi8_abs(vi8 a)
{
    return (vi8)vabsq_s8((int8x16_t)a);
}

static inline vi16 vi16_abs(vi16 a)
{
    return (vi16)vabsq_s16((int16x8_t)a);
}

static inline vu16 vu16_mul_high(vu16 a, vu16 b)
{
    uint32x4_t low = vmull_u16(vget_low_u16((uint16x8_t)a), vget_low_u16((uint16x8_t)b));
    uint32x4_t high = vmull_high_u16((uint16x8_t)a, (uint16x8_t)b);

    return (vu16)vuzp2q_u16((uint16x8_t)low, (uint16x8_t)high);
}

static inline vi8 vi8_if_equal(vi8 a, vi8 b, vi8 then, vi8 otherwise)
{
    return (vi8)vbslq_s8((uint8x16_t)(a == b), (int8x16_t)then, (int8x16_t)otherwise);
}

static inline vi8 vi8_negate_where(vi8 value, vi8 negative)
{
    return (vi8)vbslq_s8((uint8x16_t)(negative < 0), vnegq_s8((int8x16_t)value), (int8x16_t)value);
}

static inline vi16 vi16_negate_where(vi16 value, vi16 negative)
{
    return (vi16)vbslq_s16((uint16x8_t)(negative < 0), vnegq_s16((int16x8_t)value),
                           (int16x8_t)value);
}

static inline int vi8_count_negative(vi8 a)
{
    return vaddvq_u8(vshrq_n_u8((uint8x16_t)a, 7));
}

#define VECTOR_SETTLE(value) __asm__("" : "+w"(value))
