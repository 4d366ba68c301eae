package charter

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// longestRequest keeps the seconds within the kit's integer.
const longestRequest = 3650 * day

func (r *reader) requestable(role *roleEntry) *Requestable {
	v := role.written["requestable"]
	if v.isAbsent() {
		return nil
	}
	if !v.isMapping() {
		r.problems.Add(v.at, "requestable needs rule and at_most", "write {rule: low, at_most: 4 hours}, or remove it")
		return nil
	}
	f := r.fields(v, requestableKeys)
	r.require(v, f, "rule", "at_most")
	terms := Requestable{Rule: r.ruleRef(f.required("rule")).Text, AtMost: r.duration(f.required("at_most"))}
	if role.IsSeat {
		r.problems.Add(v.at, role.Code+" is a seat, and a seat cannot be requested for a while", "remove requestable")
		return nil
	}
	if terms.Rule == "" || terms.AtMost == 0 {
		return nil
	}
	return &terms
}

var durationPart = regexp.MustCompile(`^\s*(\d*\.?\d+)\s*([a-z]+)[\s,]*`)

var durationUnits = map[string]time.Duration{
	"s": time.Second, "sec": time.Second, "second": time.Second,
	"m": time.Minute, "min": time.Minute, "minute": time.Minute,
	"h": time.Hour, "hr": time.Hour, "hour": time.Hour,
	"d": day, "day": day,
	"w": 7 * day, "week": 7 * day,
}

// duration reads "4 hours", "1 day 12 hours" or "1h30m". It is 0 for a bad one. Months and years have no fixed length.
func (r *reader) duration(v value) Duration {
	written := r.word(v).Text
	if written == "" {
		return 0
	}
	var seconds float64
	for rest := foldCase(strings.Join(strings.Fields(written), " ")); rest != ""; {
		part := durationPart.FindStringSubmatch(rest)
		if part == nil || durationUnit(part[2]) == 0 {
			r.problems.Add(v.at, v.label+" cannot be "+quote(written), "write minutes, hours, days or weeks, as in 4 hours or 30 days")
			return 0
		}
		count, _ := strconv.ParseFloat(part[1], 64) // one too large is infinite, and refused below
		seconds += count * durationUnit(part[2]).Seconds()
		rest = rest[len(part[0]):]
	}
	if seconds < 1 || seconds > longestRequest.Seconds() {
		r.problems.Add(v.at, v.label+" cannot be "+quote(written), "write from 1 second to "+Duration(longestRequest.Seconds()).String())
		return 0
	}
	return Duration(seconds + 0.5)
}

func durationUnit(word string) time.Duration {
	if len(word) > 2 { // ms is no plural of m
		word = strings.TrimSuffix(word, "s")
	}
	return durationUnits[word]
}
