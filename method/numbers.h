/* GMP, MPFR, FLINT and Arb, in the order and spelling that FLINT 2.9 and 3.x both accept. */
#ifndef METHOD_NUMBERS_H
#define METHOD_NUMBERS_H

#include <stdio.h>

#include <gmp.h>
#include <mpfr.h>

#include <flint/flint.h>
#include <flint/fmpq.h>
#include <flint/fmpq_vec.h>
#include <flint/fmpz.h>

#if __FLINT_RELEASE >= 30000
#include <flint/arb.h>
#include <flint/arf.h>
#include <flint/mag.h>
#else
#include <arb.h>
#endif

#endif
