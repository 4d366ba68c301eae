package charter_test

import "testing"

func TestADurationIsReadAsPeopleWriteIt(t *testing.T) {
	for written, want := range map[string]string{
		"4 hours": "4 hours", "4h": "4 hours", "1 Hour": "1 hour", "1h30m": "90 minutes", "1.5 hrs": "90 minutes", "45 mins": "45 minutes",
		"'1 day, 12 hours'": "36 hours", "24h": "1 day", "2 weeks": "14 days", "90s": "90 seconds", "4\u00a0hours": "4 hours",
	} {
		c := parse(t, "roles: {on_call: {requestable: {rule: LOW, at_most: "+written+"}}}")
		if got := findRole(t, c, "on_call").Requestable.String(); got != "rule low, at most "+want {
			t.Errorf("%s: got %s, want %s", written, got, want)
		}
	}
}
