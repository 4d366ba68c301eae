package verify

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// isTrustable reports the attributes that trusted.roles accepts. The others let a role change the rules themselves.
func isTrustable(attribute string) bool {
	return attribute == "BYPASSRLS" || attribute == "REPLICATION"
}

// onlyBypasses reports a role that stands above the charter by such attributes, and by nothing else.
func (v *verifier) onlyBypasses(role string) bool {
	attributes := v.strongAttributes(role)
	return len(attributes) > 0 && len(slices.DeleteFunc(attributes, isTrustable)) == 0 && v.standingPowers()[role] == ""
}

func (v *verifier) trustsBypass(role string) bool {
	return v.charter.Trusted.HasRole(role) && v.onlyBypasses(role)
}

// mayBecomeTrusted keeps a trusted role from the logins that the charter holds to less. A gateway for anyone has every principal's rights already.
func (v *verifier) mayBecomeTrusted(role string) bool {
	return v.charter.Trusted.HasRole(role) || v.record != nil && slices.ContainsFunc(v.record.logins, func(l registeredLogin) bool {
		return l.Login == role && l.ActsFor == "anyone"
	})
}

// noteTrustedRoles makes no finding of a missing role, since roles differ from cluster to cluster.
func (v *verifier) noteTrustedRoles() {
	for _, role := range v.charter.Trusted.Roles {
		if v.catalog.Role(role.Text) == nil {
			v.note("trusted.roles lists " + sqltext.Ident(role.Text) + ", and this server has no such role")
		}
	}
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}
