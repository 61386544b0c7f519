import { expect, test } from 'vitest'
import { Cancellation } from '../../src/base/cancellation.ts'
import { MemoryBudget } from '../../src/base/memory-budget.ts'

const KIB = 1024
const MIB = 1024 * KIB

/** Opens reservations of one size until one is refused, and gives how many fitted. */
function fill(budget, bytes) {
  for (let count = 0; ; count++) {
    try {
      budget.reserve().resize(bytes)
    } catch (error) {
      expect(error).toMatchObject({ code: 'overloaded', retryAfter: 1 })
      return count
    }
  }
}

test('larger holders leave room for smaller ones, and the smallest always pass', () => {
  const budget = new MemoryBudget()
  expect([8 * MIB, MIB, 128 * KIB].map((bytes) => fill(budget, bytes))).toEqual([8, 36, 64])
  budget.reserve().resize(16 * KIB)
  expect(budget.heldBytes).toBe(108 * MIB + 16 * KIB)
})

test('a holder may shrink in a full budget', () => {
  const budget = new MemoryBudget()
  const reservation = budget.reserve()
  reservation.resize(64 * MIB)
  fill(budget, MIB)
  expect(reservation.refusalOf(1).message).toContain('would hold over')
  reservation.resize(60 * MIB)
  expect(budget.heldBytes).toBe(96 * MIB)
})

test('of large holders that grow in step, two get all that they need', () => {
  const budget = new MemoryBudget()
  const growing = new Set(Array.from({ length: 6 }, () => budget.reserve()))
  for (let step = 0; step < 30; step++) {
    for (const reservation of growing) {
      try {
        reservation.add(MIB)
      } catch {
        growing.delete(reservation)
      }
    }
  }
  expect([growing.size, budget.heldBytes]).toEqual([2, 60 * MIB])
})

test('a cancellation releases a reservation for good', () => {
  const [budget, cancellation] = [new MemoryBudget(), new Cancellation()]
  const reservation = budget.reserve(cancellation)
  reservation.resize(MIB)
  cancellation.cancel(new Error('left'))
  reservation.add(MIB)
  budget.reserve(cancellation).add(MIB)
  expect(budget.heldBytes).toBe(0)
})
