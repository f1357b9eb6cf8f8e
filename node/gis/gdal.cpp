#include "node/gis/gdal.hpp"

#include <cpl_http.h>
#include <ogrsf_frmts.h>

#include <mutex>

#include "coverage/base/text.hpp"

namespace waymark::gis {
namespace {

CPLHTTPResult* refuse_fetch(const char* url, CSLConstList options, GDALProgressFunc, void*,
                            CPLHTTPFetchWriteFunc, void*, void*) {
  auto* result = static_cast<CPLHTTPResult*>(CPLCalloc(1, sizeof(CPLHTTPResult)));
  if (CSLFetchNameValue(options, "CLOSE_PERSISTENT") == nullptr) {
    result->nStatus = 1;
    CPLError(CE_Failure, CPLE_AppDefined,
             "it refers to %s, and reading a file never uses the network", url);
  }
  return result;
}

void keep_first(CPLErr severity, CPLErrorNum, const char* message) {
  auto& first = *static_cast<std::optional<std::string>*>(CPLGetErrorHandlerUserData());
  if (severity >= CE_Failure && !first) {
    first = collapse_space(message);
  }
}

}  // namespace

void prepare_gdal() {
  static std::once_flag once;
  std::call_once(once, [] {
    CPLHTTPSetFetchCallback(refuse_fetch, nullptr);
    CPLSetConfigOption("CPL_VSIL_CURL_ALLOWED_FILENAME", "none");
    OSRSetPROJEnableNetwork(FALSE);
    CPLSetConfigOption("GDAL_PAM_ENABLED", "NO");
    CPLSetConfigOption("OGR_GEOJSON_MAX_OBJ_SIZE", "0");
    // Xerces would fetch a document's DTD. A guess at types would drop the zeros of a postal code.
    CPLSetConfigOption("GML_PARSER", "EXPAT");
    CPLSetConfigOption("GML_SKIP_RESOLVE_ELEMS", "ALL");
    CPLSetConfigOption("GML_FIELDTYPES", "ALWAYS_STRING");
    CPLSetConfigOption("GML_READ_MODE", "STANDARD");
    CPLSetConfigOption("OGR_XLSX_HEADERS", "DISABLE");
    CPLSetConfigOption("OGR_XLSX_FIELD_TYPES", "STRING");

    RegisterOGRShape();
    RegisterOGRGeoPackage();
    RegisterOGROpenFileGDB();
    RegisterOGRGeoJSON();
    RegisterOGRGeoJSONSeq();
    RegisterOGRESRIJSON();
    RegisterOGRTopoJSON();
    RegisterOGRLIBKML();
    RegisterOGRGML();
    RegisterOGRFlatGeobuf();
    RegisterOGRXLSX();
  });
}

GdalFailures::GdalFailures() {
  CPLPushErrorHandlerEx(keep_first, &first_);
}

GdalFailures::~GdalFailures() {
  CPLPopErrorHandler();
}

}  // namespace waymark::gis
