package directus

import (
	"crypto/sha256"
	"fmt"
	"strings"
)

// idPrefix spells "pgchar". It starts every id that pgcharter gives, so what it made is known again
// after a lost reply, a change of name by hand, or its entry's removal from the charter.
const idPrefix = "70676368-6172-8"

// idFor derives a version 8 UUID from what an object stands for.
func idFor(parts ...string) string {
	sum := sha256.Sum256([]byte(strings.Join(parts, "\x00")))
	sum[2] = sum[2]&0x3f | 0x80 // the variant
	return fmt.Sprintf("%s%01x%02x-%x-%x", idPrefix, sum[0]&0x0f, sum[1], sum[2:4], sum[4:10])
}

func isOurs(id string) bool { return strings.HasPrefix(id, idPrefix) }

// The ids for a service or an observer follow from its database role, so its Directus names can change.
// The user that holds its token has the id of its role, and so is found wherever it has been moved.
func profileRoleID(role string) string   { return idFor("profile role", role) }
func profilePolicyID(role string) string { return idFor("profile policy", role) }
