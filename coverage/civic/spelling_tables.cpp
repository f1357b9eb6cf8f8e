#include "coverage/civic/spelling_tables.hpp"

#include <array>

namespace waymark::civic {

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

namespace {

// After USPS Publication 28 and NENA's Civic Location Data Exchange Format.
constexpr CountryTables kUnitedStates{
    .names = "us usa united_states united_states_of_america,",
    .states =
        "al alabama ala,ak alaska,az arizona ariz,ar arkansas ark,ca california calif cal,"
        "co colorado colo,ct connecticut conn,de delaware del,"
        "dc district_of_columbia washington_dc,fl florida fla,ga georgia,hi hawaii,id idaho,"
        "il illinois ill,in indiana ind,ia iowa,ks kansas kan kans,ky kentucky,la louisiana,"
        "me maine,md maryland,ma massachusetts mass,mi michigan mich,mn minnesota minn,"
        "ms mississippi miss,mo missouri,mt montana mont,ne nebraska neb nebr,nv nevada nev,"
        "nh new_hampshire,nj new_jersey,nm new_mexico n_mex,ny new_york,nc north_carolina,"
        "nd north_dakota n_dak,oh ohio,ok oklahoma okla,or oregon ore oreg,"
        "pa pennsylvania penn penna,ri rhode_island,sc south_carolina,sd south_dakota s_dak,"
        "tn tennessee tenn,tx texas tex,ut utah,vt vermont,va virginia,wa washington wash,"
        "wv west_virginia w_va,wi wisconsin wis wisc,wy wyoming wyo,as american_samoa,gu guam,"
        "mp northern_mariana_islands,pr puerto_rico,vi virgin_islands us_virgin_islands,",
    .words =
        // St and Dr each stand for two words, which are therefore one here.
    "street saint sainte ste,drive doctor driv,avenue avenida avda,annex annx,bayou bayoo,"
    "bluff bluf,bluffs blfs,bottom bot bottm,boulevard blv bvd,branch brnch,bridge brdge,"
    "brooks brks,bypass bypa bypas byps by_pass,camp cmp,canyon canyn cnyn,causeway causwa,"
    "center cen cent centr cnter,centers ctrs,circle circl crcle cirle,circles cirs,coves cvs,"
    "creek ck,crescent crsent crsnt,crossing crssng,divide div dvd,drives drs,"
    "expressway exp expr express expw,extension extnsn,extensions exts,ferry frry,fords frds,"
    "forge forg,fort frt,freeway freewy frway frwy,garden gardn grden grdn,gardens grdns,"
    "gateway gatewy gatway gtway,glens glns,greens grns,grove grov,groves grvs,"
    "harbor harb harbr hrbor,heights ht hgts,highway highwy hiwy hway hw hy,"
    "hollow hllw hollows holws,island islnd,islands islnds,isle isles,"
    "junction jction jctn junctn juncton,keys kys,knoll knol,landing lndng,lights lgts,"
    "locks lcks,lodge ldge lodg,loop loops,manors mnrs,meadows medows,mission missn mssn,"
    "mount mnt,mountain mntain mntn mountin mtin,mountains mtns,orchard orchrd,oval ovl,"
    "parkway parkwy pkway pkwys parkways pwy,plaza plza,point pointe,points pts,ports prts,"
    "prairie prr,radial rad radiel,ranch ranches rnchs,ridge rdge,ridges rdgs,river rvr rivr,"
    "shore shoar,spring spng sprng,springs spngs sprngs,square sqre squ,squares sqs,"
    "station statn stn,summit sumit sumitt,trace traces,track trk,trail trails trls tr,"
    "tunnel tunel,turnpike trnpk turnpk tpk,valley vally vlly,valleys vlys,"
    "viaduct vdct viadct,views vws,village vill villag villg,vista vist vst vsta,"
    "calle cll,camino cam,caminito cmt,cerrada cer,entrada ent,paseo pso,placita pla,"
    "rancho rch,vereda ver,carretera carr,north no norte,south so sur,east este,west oeste,"
    "business bus,alternate alt,junior jr,general gen,university univ,upper uppr,lower lowr,"
    "national natl,memorial meml,school sch,private pvt,"
    "county cnty cty city_and_county,township twp twsp charter_township,"
    "borough boro city_and_borough,"
    "us united_states u_s,fm farm_to_market,rm ranch_to_market,censusarea census_area,"
    "jfk john_f_kennedy,"
    "mlk dr_martin_luther_king_jr dr_martin_luther_king martin_luther_king_jr "
    "martin_luther_king_junior martin_luther_king martin_l_king_jr martin_l_king m_l_king_jr "
    "m_l_king ml_king_jr ml_king mlk_jr,",
    .common_types = "street avenue road drive lane boulevard,",
    .leading_types = "avenue boulevard calle camino caminito paseo placita vereda viaduct,",
    .other_types =
        "bluffs brooks centers circles coves drives extensions fords glens greens groves isle keys "
        "lights locks manors mountains points ports ridges squares valleys views close,",
    .cardinals =
        "1 one,2 two,3 three,4 four,5 five,6 six,7 seven,8 eight,9 nine,10 ten,11 eleven,"
        "12 twelve,13 thirteen,14 fourteen,15 fifteen,16 sixteen,17 seventeen,18 eighteen,"
        "19 nineteen,20 twenty,30 thirty,40 forty,50 fifty,60 sixty,70 seventy,80 eighty,"
        "90 ninety,",
    .ordinals =
        "1 first,2 second,3 third,4 fourth,5 fifth,6 sixth,7 seventh,8 eighth,9 ninth,10 tenth,"
        "11 eleventh,12 twelfth,13 thirteenth,14 fourteenth,15 fifteenth,16 sixteenth,"
        "17 seventeenth,18 eighteenth,19 nineteenth,20 twentieth,30 thirtieth,40 fortieth,"
        "50 fiftieth,60 sixtieth,70 seventieth,80 eightieth,90 ninetieth,",
    .route_words = "highway route road trunk carretera,",
    .route_systems =
        "us ush federal,state sr sh sth,county co cr cth csah parish,interstate i ih,township,fm,"
        "rm,",
    .place_kinds =
        "county co,parish par,borough,city,town,township,village,censusarea,municipality "
        "municipio,",
    .no_town = "unincorporated uninc unincorporated_area unknown none n_a not_available,",
    .unit_words =
        "apartment apt unit suite ste building bldg floor fl flr room rm lot space spc trailer "
        "trlr number no,",
    .fillers = "of the,",
};

constexpr CountryTables kCanada{
    .names = "ca can canada,",
    .states =
        "ab alberta,bc british_columbia colombie_britannique,mb manitoba,"
        "nb new_brunswick nouveau_brunswick,"
        "nl newfoundland_and_labrador newfoundland terre_neuve_et_labrador,"
        "ns nova_scotia nouvelle_ecosse,nt northwest_territories territoires_du_nord_ouest,"
        "nu nunavut,on ontario,pe prince_edward_island ile_du_prince_edouard pei,qc quebec pq,"
        "sk saskatchewan,yt yukon yukon_territory,",
    .words =
        "chemin ch,autoroute aut,concession conc,north nord,south sud,west ouest,"
        "villede ville_de,",
    .leading_types = "rue chemin rang montee,",
    .ordinals = "1 premier premiere,2 deuxieme,3 troisieme,",
    .leading_place_kinds = "villede,",
};

constexpr CountryTables kGermany{
    .names = "de deu germany deutschland,",
    .states =
        "bw baden_wurttemberg,by bayern bavaria,be berlin,bb brandenburg,hb bremen,hh hamburg,"
        "he hessen hesse,mv mecklenburg_vorpommern,ni niedersachsen lower_saxony,"
        "nw nordrhein_westfalen nrw north_rhine_westphalia,rp rheinland_pfalz,sl saarland,"
        "sn sachsen saxony,st sachsen_anhalt,sh schleswig_holstein,th thuringen thuringia,",
    .words =
        "street strasse strase sankt,place platz,drive doktor,professor prof,"
        "burgermeister buergermeister bgm,",
    .endings = "strasse strase str platz pl allee,",
    .leading_place_kinds = "stadt hansestadt landeshauptstadt,gemeinde,kreis landkreis,",
};

constexpr CountryTables kAustria{
    .names = "at aut austria osterreich,",
    .states =
        "burgenland bgld,karnten carinthia ktn,niederosterreich lower_austria no noe,"
        "oberosterreich upper_austria oo,salzburg sbg,steiermark styria stmk,tirol tyrol,"
        "vorarlberg vbg,wien vienna,",
    .leading_place_kinds = "marktgemeinde,stadtgemeinde,bezirk,",
};

}  // namespace

std::span<const CountryTables> country_tables() {
  static constexpr std::array kAll{kUnitedStates, kCanada, kGermany, kAustria};
  return kAll;
}

std::vector<Group> groups_of(std::string_view table) {
  std::vector<Group> groups;
  for (bool is_new = true; !table.empty();) {
    const std::string_view word = table.substr(0, table.find_first_of(" ,"));
    (is_new ? groups.emplace_back() : groups.back()).push_back(word);
    is_new = table.at(word.size()) == ',';
    table.remove_prefix(word.size() + 1);
  }
  return groups;
}

}  // namespace waymark::civic
