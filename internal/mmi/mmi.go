// Package mmi names what a user can do to a mobile and what a user can notice
// about it.
package mmi

import "strings"

// Verb is a kind of user action.
type Verb string

// The user actions. Arguments in brackets may be left out.
const (
	Dial             Verb = "dial"               // [number]: a speech call, or the mobile's only kind of call
	DialData         Verb = "dial-data"          // [number]
	DialDual         Verb = "dial-dual"          // [number]: alternate speech and data
	Enter            Verb = "enter"              // [number]: key the number in without calling
	Emergency        Verb = "emergency"          // [number]
	Answer           Verb = "answer"             //
	HangUp           Verb = "hang-up"            //
	Reject           Verb = "reject"             // refuse the incoming call, or else the next one
	DTMF             Verb = "dtmf"               // digits
	Modify           Verb = "modify"             // in-call modification
	PowerOn          Verb = "power-on"           // also restores a removed power source
	PowerOff         Verb = "power-off"          //
	PowerRemove      Verb = "power-remove"       //
	SIMRemove        Verb = "sim-remove"         //
	SIMInsert        Verb = "sim-insert"         //
	SelectPLMN       Verb = "select-plmn"        // auto, manual or MCCMNC
	ListPLMNs        Verb = "list-plmns"         //
	ChangePowerClass Verb = "change-power-class" // [class]: add or remove an amplifier
	SIM              Verb = "sim"                // key=value...: prepare the contents of the SIM
	SMS              Verb = "sms"                // [text]
	USSD             Verb = "ussd"               // [string]
)

// Verbs lists every user action.
func Verbs() []Verb {
	return []Verb{
		Dial, DialData, DialDual, Enter, Emergency, Answer, HangUp, Reject, DTMF, Modify,
		PowerOn, PowerOff, PowerRemove, SIMRemove, SIMInsert, SelectPLMN, ListPLMNs,
		ChangePowerClass, SIM, SMS, USSD,
	}
}

// Action is one thing that the user does.
type Action struct {
	Verb Verb
	Arg  string
}

func (a Action) String() string { return strings.TrimSpace(string(a.Verb) + " " + a.Arg) }

// Sign is a kind of indication.
type Sign string

// The indications. Arguments in brackets may be left out.
const (
	Alerting      Sign = "alerting"       // the mobile rings for an incoming call
	RingBack      Sign = "ring-back"      // the caller is told that the other party is being alerted
	AudioPath     Sign = "audio"          // the speech path is connected
	DataPath      Sign = "data-path"      // the data path is connected
	Service       Sign = "service"        // normal service
	EmergencyOnly Sign = "emergency-only" // limited service
	PLMN          Sign = "plmn"           // MCCMNC: the selected network
	PLMNList      Sign = "plmn-list"      // MCCMNC...: these networks are offered
	Number        Sign = "number"         // [number]: the called number is displayed
	DTMFTone      Sign = "dtmf-tone"      // [digit]: the user is told of an accepted digit
	NetworkName   Sign = "network-name"   // [name]: from MM INFORMATION
	NetworkTime   Sign = "network-time"   // time and time zone from MM INFORMATION
)

// Indications that need a radio rather than eyes or ears. The System Simulator
// answers them from the blocks that it receives.
const (
	Ciphering      Sign = "ciphering"       // [n]: the mobile enciphers, with A5/n and the right key
	Transmitting   Sign = "transmitting"    // every burst of late was on the assigned frequencies
	PowerLevel     Sign = "power-level"     // the mobile transmits at the ordered power
	AccessPower    Sign = "access-power"    // the access bursts of the last handover had its power level, and no timing advance
	TimeDifference Sign = "time-difference" // HANDOVER COMPLETE reported the true time difference of the cells
	TimingOffset   Sign = "timing"          // [bits]: the mobile applies this timing advance, or the ordered one
)

// Signs lists every indication.
func Signs() []Sign {
	return []Sign{
		Alerting, RingBack, AudioPath, DataPath, Service, EmergencyOnly, PLMN, PLMNList,
		Number, DTMFTone, NetworkName, NetworkTime,
		Ciphering, Transmitting, PowerLevel, AccessPower, TimeDifference, TimingOffset,
	}
}

// Indication is something that the user could see or hear.
type Indication struct {
	Sign Sign
	Arg  string
}

func (i Indication) String() string { return strings.TrimSpace(string(i.Sign) + " " + i.Arg) }
