#include "coverage/civic/spelling.hpp"

#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <optional>
#include <unordered_map>

#include "coverage/base/text.hpp"

namespace waymark::civic {
namespace {

constexpr auto kNowhere = std::string_view::npos;

// Normalising a run of combining marks takes quadratic time, and no real value is this long.
constexpr std::size_t kMaxNormalised = 512;

// Each group ends in a comma, and starts with the United States Postal Service's abbreviation.
constexpr std::string_view kStreetTypes =
    "aly alley allee ally,anx annex anex,arc arcade,ave avenue av aven avenu avn avnue,byu bayou,"
    "bch beach,bnd bend,blf bluff,btm bottom,blvd boulevard boul boulv,br branch,brg bridge,"
    "brk brook,bg burg,byp bypass,cp camp,cyn canyon,cpe cape,cswy causeway,"
    "ctr center centre cntr,cir circle circ crcl,clf cliff,clfs cliffs,clb club,cmn common,"
    "cmns commons,cor corner,cors corners,crse course,ct court crt,cts courts,cv cove,crk creek,"
    "cres crescent,crst crest,xing crossing,xrd crossroad,xrds crossroads,curv curve,dl dale,"
    "dm dam,dv divide,dr drive drv,est estate,ests estates,expy expressway expwy,"
    "ext extension extn,fls falls,fry ferry,fld field,flds fields,flt flat,flts flats,frd ford,"
    "frst forest,frg forge,frk fork,frks forks,ft fort,fwy freeway,gdn garden,gdns gardens,"
    "gtwy gateway,gln glen,grn green,grv grove,hbr harbor harbour,hvn haven,hts heights,"
    "hwy highway hiway,hl hill,hls hills,holw hollow,inlt inlet,is island,iss islands,"
    "jct junction,ky key,knl knoll,knls knolls,lk lake,lks lakes,lndg landing,ln lane,lgt light,"
    "lf loaf,lck lock,ldg lodge,loop lp,mall,mnr manor,mdw meadow,mdws meadows,mews,ml mill,"
    "mls mills,msn mission,mtwy motorway,mt mount,mtn mountain,nck neck,orch orchard,oval,"
    "opas overpass,park prk,pkwy parkway pky,pass,psge passage,path,pike,pne pine,pnes pines,"
    "pl place,pln plain,plns plains,plz plaza,pt point,prt port,pr prairie,radl radial,ramp,"
    "rnch ranch,rpd rapid,rpds rapids,rst rest,rdg ridge,riv river,rd road,rds roads,"
    "rte route rt,row,rue,run,shl shoal,shls shoals,shr shore,shrs shores,skwy skyway,spg spring,"
    "spgs springs,spur,sq square sqr,sta station,stra stravenue,strm stream,st street str strt,"
    "sts streets,smt summit,ter terrace terr,trwy throughway,trce trace,trak track,"
    "trfy trafficway,trl trail,trlr trailer,tunl tunnel,tpke turnpike,upas underpass,un union,"
    "vly valley,via viaduct,vw view,vlg village,vl ville,vis vista,walk,wall,way wy,wl well,"
    "wls wells,";
constexpr std::string_view kDirections =
    "n north,s south,e east,w west,ne northeast,nw northwest,se southeast,sw southwest,";

/// Each spelling with its abbreviation.
class Abbreviations {
 public:
  explicit Abbreviations(std::string_view groups) {
    std::string_view first;
    while (!groups.empty()) {
      const std::string_view word = groups.substr(0, groups.find_first_of(" ,"));
      first = first.empty() ? word : first;
      short_forms_.emplace(word, first);
      first = groups[word.size()] == ',' ? "" : first;
      groups.remove_prefix(word.size() + 1);
    }
  }

  std::optional<std::string_view> find(std::string_view word) const {
    const auto found = short_forms_.find(word);
    return found == short_forms_.end() ? std::nullopt : std::optional(found->second);
  }

 private:
  std::unordered_map<std::string_view, std::string_view> short_forms_;
};

std::string_view without_stop(std::string_view word) {
  return word.size() > 1 && word.ends_with('.') ? word.substr(0, word.size() - 1) : word;
}

std::optional<std::string_view> street_type(std::string_view folded) {
  static const Abbreviations kTable(kStreetTypes);
  return kTable.find(without_stop(folded));
}

std::optional<std::string_view> direction(std::string_view folded) {
  static const Abbreviations kTable(kDirections);
  std::string word(folded);
  std::erase_if(word, [](char c) { return c == '.' || c == ' ' || c == '-'; });
  return kTable.find(word);
}

/// NFKC with case folding, without the characters that do not show.
std::string fold(std::string_view value) {
  if (value.size() > kMaxNormalised ||
      std::all_of(value.begin(), value.end(), [](unsigned char c) { return c < 0x80; })) {
    return ascii_lower(value);
  }
  constexpr auto kOptions = static_cast<utf8proc_option_t>(
      UTF8PROC_STABLE | UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE);
  utf8proc_uint8_t* mapped = nullptr;
  const auto length = utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(value.data()),
                                   std::ssize(value), &mapped, kOptions);
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> owner(mapped, std::free);
  if (length < 0) {
    return ascii_lower(value);
  }
  std::string key =
      collapse_space({reinterpret_cast<const char*>(mapped), static_cast<std::size_t>(length)});
  constexpr std::string_view kCurlyApostrophe = "\xE2\x80\x99";  // what phones type for '
  for (auto at = key.find(kCurlyApostrophe); at != kNowhere; at = key.find(kCurlyApostrophe, at)) {
    key.replace(at, kCurlyApostrophe.size(), 1, '\'');
  }
  return key;
}

/// Abbreviates street types, and a direction at either end that is not the name itself: "E Street"
/// is not "East Street", nor "Avenue N" "Avenue North".
std::string road_key(std::string_view rest) {
  const auto spaces = std::count(rest.begin(), rest.end(), ' ');
  std::string key;
  bool follows_type = false;
  for (std::ptrdiff_t i = 0; i <= spaces; ++i) {
    const std::string_view word = rest.substr(0, rest.find(' '));
    rest.remove_prefix(std::min(word.size() + 1, rest.size()));
    const bool leads = i == 0 && (spaces > 1 || (spaces == 1 && !street_type(rest)));
    const bool trails = i == spaces && spaces > 1 && follows_type;
    const auto type = street_type(word);
    const auto compass = leads || trails ? direction(word) : std::nullopt;
    key += i > 0 ? " " : "";
    key += type.value_or(compass.value_or(without_stop(word)));
    follows_type = type.has_value();
  }
  return key;
}

/// "012" is "12", and "12 A" and "12-A" are "12a".
std::string house_key(std::string key) {
  const std::size_t digits = std::min(key.find_first_not_of("0123456789"), key.size());
  if (digits == 0) {
    return key;
  }
  if (key.size() == digits + 2 && (key[digits] == ' ' || key[digits] == '-') && key.back() >= 'a' &&
      key.back() <= 'z') {
    key.erase(digits, 1);
  }
  return key.substr(std::min(key.find_first_not_of('0'), digits - 1));
}

}  // namespace

std::string key_of(std::string_view name, std::string_view value) {
  std::string key = fold(value);
  if (name == "RD" || name == "A6" || name == "STS" || name == "STP") {
    return road_key(key);
  }
  if (name == "PRD" || name == "POD") {
    return std::string(direction(key).value_or(key));
  }
  if (name == "HNO") {
    return house_key(std::move(key));
  }
  if (name == "PC") {
    std::erase(key, ' ');
  }
  return key;
}

bool is_street_type(std::string_view word) {
  return street_type(fold(word)).has_value();
}

bool is_direction(std::string_view word) {
  return direction(fold(word)).has_value();
}

}  // namespace waymark::civic
