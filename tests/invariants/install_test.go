package invariants

import "testing"

// tests/mutate runs this to tell a weakened kit from a broken one.
func TestTheKitAndACharterApply(t *testing.T) {
	t.Parallel()
	tickets.Clone(t).Owner(t).Want(t, "1,2,3,4,5,6", ticketIDs)
}
